"""Models of returns as their papers write them, with whole histories and no shortcuts. return_models.py runs them.

Each keeps the list of its past residuals, which are numbers in a likelihood and arrays of paths in a simulation.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

START = 1.3


@dataclass
class Gjr:
    omega: float
    alpha: float
    gamma: float
    beta: float

    def __post_init__(self) -> None:
        self.variance: Any = self.omega + (self.alpha + self.gamma / 2 + self.beta) * START

    def step(self, e: Any, _: float) -> None:
        self.variance = self.omega + (self.alpha + self.gamma * (e < 0)) * e**2 + self.beta * self.variance


@dataclass
class TwoParts:
    """A GJR process of mean 1 times a level, which a subclass moves."""

    alpha: float
    gamma: float
    beta: float

    def begin(self, level: float) -> None:
        self.persistence = self.alpha + self.gamma / 2 + self.beta
        self.level: Any = level
        self.short: Any = 1 - self.persistence + self.persistence * START / level

    @property
    def variance(self) -> Any:
        return self.short * self.level

    def step_short(self, e: Any) -> None:
        news = (self.alpha + self.gamma * (e < 0)) * e**2 / self.level
        self.short = 1 - self.persistence + news + self.beta * self.short


@dataclass
class Mf2(TwoParts):
    lambda0: float
    lambda1: float
    lambda2: float
    errors: list[Any] = field(default_factory=lambda: [START] * 63)

    def __post_init__(self) -> None:
        self.begin(self.lambda0 + (self.lambda1 + self.lambda2) * START)

    def step(self, e: Any, _: float) -> None:
        self.errors.append(e**2 / self.short)
        self.step_short(e)
        self.level = self.lambda0 + self.lambda1 * sum(self.errors[-63:]) / 63 + self.lambda2 * self.level


def monthly(values: list[Any], w: float) -> Any:
    """The means of the last twelve spans of 21, with beta weights."""
    weights = stats.beta(1, w).pdf(np.arange(1, 13) / 13)
    newest_first = values[::-1]
    return sum(weights[k] * sum(newest_first[21 * k : 21 * k + 21]) / 21 for k in range(12)) / weights.sum()


@dataclass
class Midas(TwoParts):
    m: float
    theta: float
    w: float
    squares: list[Any] = field(default_factory=lambda: [START] * 252)

    def __post_init__(self) -> None:
        self.begin(self.m + self.theta * START)

    def step(self, e: Any, _: float) -> None:
        self.squares.append(e**2)
        self.step_short(e)
        self.level = self.m + self.theta * monthly(self.squares, self.w)


@dataclass
class MidasWithRegressor(TwoParts):
    m: float
    w: float
    theta: float
    first: float

    def __post_init__(self) -> None:
        self.values = [self.first] * 252
        self.begin(np.exp(self.m + self.theta * self.first))

    def step(self, e: Any, x: float) -> None:
        self.values.append(x)
        self.step_short(e)
        self.level = np.exp(self.m + self.theta * monthly(self.values, self.w))


@dataclass
class BetaT:
    """In Harvey's terms: the log of the t's scale, and a beta-distributed b."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    nu: float

    def __post_init__(self) -> None:
        self.variance: Any = np.exp(self.omega + self.beta * np.log(START))

    def step(self, e: Any, _: float) -> None:
        squared_scale = self.variance * (self.nu - 2) / self.nu
        b = e**2 / (self.nu * squared_scale + e**2)
        u = (self.nu + 1) * b - 1
        news = self.alpha * u + self.gamma * np.sign(-e) * (u + 1)
        self.variance = np.exp(self.omega + news + self.beta * np.log(self.variance))


def unit_t(nu: float) -> Any:
    return stats.t(nu, scale=((nu - 2) / nu) ** 0.5)


def unit_johnson(nu: float, skew: float) -> Any:
    raw = stats.johnsonsu(-skew, nu)
    return stats.johnsonsu(-skew, nu, loc=-raw.mean() / raw.std(), scale=1 / raw.std())


def hamilton(e: Any, params: list[float], shock: Any) -> tuple[float, Any, Any]:
    """The log-likelihood of two GARCH regimes, and the next period's probabilities and variances."""
    omega, alpha, beta = np.reshape(params[:6], (2, 3)).T
    moves = np.array([[params[6], 1 - params[6]], [1 - params[7], params[7]]])
    chances, variances, loglik = np.linalg.matrix_power(moves, 10_000)[0], omega + (alpha + beta) * START, 0.0
    for residual in e:
        joint = chances * shock.pdf(residual / variances**0.5) / variances**0.5
        loglik += np.log(joint.sum())
        chances, variances = joint / joint.sum() @ moves, omega + alpha * residual**2 + beta * variances
    return loglik, chances, variances


def grid_filter(e: Any, omega: float, beta: float, sigma: float, rho: float) -> tuple[float, Any, Any]:
    """As `hamilton`, for stochastic volatility. A fine grid makes it exact."""
    h, loglik = np.linspace(-5, 5, 401), 0.0
    chances = stats.norm.pdf(h, np.log(START) - 0.125, 0.5) * (h[1] - h[0])
    for residual in e:
        joint = chances * stats.norm.pdf(residual, scale=np.exp(h / 2))
        loglik += np.log(joint.sum())
        means = omega + beta * h + sigma * rho * residual * np.exp(-h / 2)
        chances = joint @ stats.norm.pdf(h, means[:, None], sigma * (1 - rho**2) ** 0.5)
        chances /= chances.sum()
    return loglik, chances, np.exp(h)
