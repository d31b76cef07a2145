"""Writes vol-econ/tests/return_models.json: what the peers and plain_models.py make of econ.py's series."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import plain_models as plain
from arch import univariate as av
from econ import START, simulate
from scipy import integrate, optimize, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

RETURNS = simulate()[0]
REGRESSOR = np.round(np.repeat(np.random.default_rng(4).normal(1, 0.5, 43), 21)[: len(RETURNS)], 5)
PATHS, HORIZON, MU = 2_000_000, 5, 0.02
Case = dict[str, Any]


def arch_case(spec: str, model: Any, params: list[float]) -> Case:
    best = model.fit(disp="off", backcast=START, tol=1e-12)
    model.volatility.backcast = lambda _: START
    case = {"spec": spec, "params": params, "loglik": model.fix(params).loglikelihood}
    return case | {"best_loglik": best.loglikelihood, "best_params": list(best.params)}


def arch_cases() -> list[Case]:
    garch, lagged = [0.05, 0.1, 0.85], REGRESSOR[:-1, None]
    cases = [
        arch_case("ngarch:dist=normal", av.ConstantMean(RETURNS, volatility=av.NGARCH()), [MU, 0.05, 0.08, 0.6, 0.84]),
        arch_case(
            "ngarch:dist=t",
            av.ConstantMean(RETURNS, volatility=av.NGARCH(), distribution=av.StudentsT()),
            [MU, 0.05, 0.08, 0.6, 0.84, 7],
        ),
        arch_case(
            "fiaparch:dist=normal",
            av.ConstantMean(RETURNS, volatility=av.FIAPARCH()),
            [MU, 0.05, 0.1, 0.45, 0.4, 0.3, 1.5],
        ),
        arch_case("garch:ma=2", av.MAMean(RETURNS, 2, volatility=av.GARCH()), [MU, 0.2, -0.1, *garch]),
        arch_case("garch:mean_x=x", av.LS(RETURNS[1:], lagged, volatility=av.GARCH()), [MU, 0.1, *garch]),
    ]
    # On this series δ runs to its bound, where the likelihood has a cusp at every return. So the optimum holds δ.
    held = av.ConstantMean(RETURNS, volatility=av.FIAPARCH(delta=1.5)).fit(disp="off", backcast=START, tol=1e-12)
    del cases[2]["best_loglik"], cases[2]["best_params"]
    cases.append(
        {"spec": "fiaparch:fix=delta:1.5", "best_loglik": held.loglikelihood, "best_params": [*held.params, 1.5]}
    )
    for form, word in [("vol", "volatility"), ("var", "variance"), ("log", "log")]:
        model = av.ARCHInMean(RETURNS, volatility=av.GARCH(), form=form)
        cases.append(arch_case(f"garch:inmean={word}", model, [MU, 0.1, *garch]))
    return cases


def held_case(spec: str, model: Any, complete: Callable[[Any], list[float]], start: list[float]) -> Case:
    """The maximum of arch's likelihood over the free parameters."""
    model.volatility.backcast = lambda _: model.volatility.backcast_transform(START)
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 9_999, "maxiter": 9_999}
    best = optimize.minimize(
        lambda x: -model.fix(complete(x)).loglikelihood, start, method="Nelder-Mead", options=options
    )
    return {"spec": spec, "best_loglik": -best.fun, "best_params": complete(best.x)}


def held_cases() -> list[Case]:
    def of(process: Any, distribution: Any = None) -> Any:
        return av.ConstantMean(RETURNS, volatility=process, distribution=distribution)

    def targeted(x: Any) -> list[float]:
        return [x[0], RETURNS.var() * (1 - x[1] - x[2] / 2 - x[3]), *x[1:]]

    return [
        held_case("igarch:dist=normal", of(av.GARCH()), lambda x: [*x, 1 - x[2]], [0, 0.02, 0.1]),
        held_case("gjr:target=true", of(av.GARCH(1, 1, 1)), targeted, [0, 0.04, 0.1, 0.85]),
        held_case(
            "garch:dist=t,fix=beta:0.8/nu:5", of(av.GARCH(), av.StudentsT()), lambda x: [*x, 0.8, 5], [0, 0.1, 0.1]
        ),
        held_case("aparch:fix=omega:0.06", of(av.APARCH()), lambda x: [x[0], 0.06, *x[1:]], [0, 0.1, 0.3, 0.85, 1.5]),
        held_case("egarch:fix=omega:0.02", of(av.EGARCH(1, 1, 1)), lambda x: [x[0], 0.02, *x[1:]], [0, 0.2, -0.1, 0.9]),
    ]


def tail(quantile: Callable[[float], float], level: float = 0.01) -> Case:
    return {"var": quantile(level), "es": integrate.quad(quantile, 0, level, epsabs=1e-11, limit=999)[0] / level}


def sums(totals: Any) -> Case:
    return {"sum_variance": totals.var(), "sum_var": np.quantile(totals, 0.01)}


def plain_case(spec: str, params: list[float], model: Any, shock: Any, mean: Any = None) -> Case:
    """`mean` takes the last return, residual and regressor, and the variance. With it, row 0 only gives lags."""
    ret, e, x, loglik = RETURNS[0], 0.0, REGRESSOR[0], 0.0
    expected = mean or (lambda *_: MU)
    for row in range(bool(mean), len(RETURNS)):
        e, ret, x = RETURNS[row] - expected(ret, e, x, model.variance), RETURNS[row], REGRESSOR[row]
        loglik += shock.logpdf(e / model.variance**0.5) - np.log(model.variance) / 2
        model.step(e, x)
    centre, variance = expected(ret, e, x, model.variance), model.variance
    totals = np.zeros(PATHS)
    for z in shock.rvs((HORIZON, PATHS), random_state=1):
        ret, e = expected(ret, e, x, model.variance) + model.variance**0.5 * z, model.variance**0.5 * z
        totals += ret
        if spec.startswith("midas"):
            model.step_short(e)  # A forecast holds the long-run component.
        else:
            model.step(e, x)
    risk = tail(lambda level: centre + variance**0.5 * shock.ppf(level))
    return {"spec": spec, "params": params, "loglik": loglik, "variance": variance} | risk | sums(totals)


def plain_cases() -> list[Case]:
    normal, gjr, short = stats.norm(), (0.05, 0.04, 0.12, 0.85), (0.02, 0.14, 0.8)
    return [
        plain_case("mf2:dist=normal", [MU, *short, 0.03, 0.1, 0.87], plain.Mf2(*short, 0.03, 0.1, 0.87), normal),
        plain_case("midas:dist=normal", [MU, *short, 0.4, 0.6, 3.5], plain.Midas(*short, 0.4, 0.6, 3.5), normal),
        plain_case(
            "midas:x=x",
            [MU, *short, -0.5, 3.5, 0.7],
            plain.MidasWithRegressor(*short, -0.5, 3.5, 0.7, REGRESSOR[0]),
            normal,
        ),
        plain_case(
            "gas:dist=t", [MU, 0.01, 0.1, 0.05, 0.96, 7], plain.BetaT(0.01, 0.1, 0.05, 0.96, 7), plain.unit_t(7)
        ),
        plain_case("gjr:dist=jsu", [MU, *gjr, 1.9, -0.4], plain.Gjr(*gjr), plain.unit_johnson(1.9, -0.4)),
        plain_case(
            "gjr:ar=1,ma=1,mean_x=x",
            [MU, 0.5, -0.2, 0.3, *gjr],
            plain.Gjr(*gjr),
            normal,
            lambda ret, e, x, _: MU + 0.5 * ret - 0.2 * e + 0.3 * x,
        ),
        plain_case(
            "gjr:ar=1,ma=1,inmean=volatility",
            [MU, 0.3, -0.2, 0.5, *gjr],
            plain.Gjr(*gjr),
            normal,
            lambda ret, e, _, variance: MU + 0.3 * ret - 0.2 * e + 0.5 * variance**0.5,
        ),
    ]


def hidden_case(spec: str, params: list[float], filtered: tuple[float, Any, Any], shock: Any, totals: Any) -> Case:
    loglik, chances, variances = filtered

    def quantile(level: float) -> float:
        return float(optimize.brentq(lambda x: chances @ shock.cdf((x - MU) / variances**0.5) - level, -1e5, 0))

    case = {"spec": spec, "params": [MU, *params], "loglik": loglik, "variance": chances @ variances}
    return case | tail(quantile) | sums(totals + HORIZON * MU)


def switching_case() -> Case:
    params, shock, random = [0.02, 0.05, 0.88, 0.4, 0.2, 0.7, 0.95, 0.7], plain.unit_t(9), np.random.default_rng(1)
    _, chances, last = filtered = plain.hamilton(RETURNS - MU, params, shock)
    omega, alpha, beta = np.reshape(params[:6], (2, 3, 1)).transpose(1, 0, 2)
    is_first, variances, totals = random.random(PATHS) < chances[0], last[:, None], np.zeros(PATHS)
    for z in shock.rvs((HORIZON, PATHS), random_state=random):
        e = np.where(is_first, *variances) ** 0.5 * z
        totals, variances = totals + e, omega + alpha * e**2 + beta * variances
        is_first = random.random(PATHS) < np.where(is_first, params[6], 1 - params[7])
    return hidden_case("msgarch:dist=t", [*params, 9], filtered, shock, totals)


def stochastic_case() -> Case:
    omega, beta, sigma, rho = params = [-0.01, 0.95, 0.22, -0.5]
    random = np.random.default_rng(1)
    _, chances, variances = filtered = plain.grid_filter(RETURNS - MU, *params)
    h, totals = np.log(random.choice(variances, PATHS, p=chances)), np.zeros(PATHS)
    for z, eta in random.normal(size=(HORIZON, 2, PATHS)):
        totals, h = totals + np.exp(h / 2) * z, omega + beta * h + sigma * (rho * z + (1 - rho**2) ** 0.5 * eta)
    return hidden_case("sv:dist=normal", params, filtered, stats.norm(), totals)


def two_variances() -> Case:
    """With no α or β, the regimes are statsmodels' switching variances."""
    model = MarkovRegression(RETURNS, 2, switching_trend=False, switching_variance=True)
    params = [MU, 0.5, 0, 0, 3, 0, 0, 0.97, 0.9]
    return {"spec": "msgarch:dist=normal", "params": params, "loglik": model.loglike([0.97, 0.1, MU, 0.5, 3])}


def arma() -> Case:
    """Our likelihood takes the first return as given, so statsmodels gets the lag as a regressor, and a zero start."""
    y = np.convolve(RETURNS, [1, 0.9, 0.45, 0.22, 0.11, 0.05])[: len(RETURNS)]
    model = ARIMA(y[1:], exog=y[:-1], order=(0, 0, 1))

    def loss(x: Any) -> float:
        model.ssm.initialize_known(np.zeros(2), x[3] * np.outer([1, x[2]], [1, x[2]]))
        return -float(model.loglike(x))

    best = optimize.minimize(loss, [0.1, 0.4, 0.4, 0.9], method="Nelder-Mead", options={"xatol": 1e-8}).x
    return {"returns": list(y), "ar": best[1], "ma": best[2]}


def pareto() -> Case:
    """McNeil and Frey's estimate, on returns of constant variance 1. The first 22 rows start the filter."""
    losses = np.sort(-RETURNS[22:])[::-1]
    outer = len(losses) // 10
    shape, _, scale = stats.genpareto.fit(losses[:outer] - losses[outer], floc=0)
    excess = stats.genpareto(shape, scale=scale)
    return {"shape": shape} | tail(lambda level: -losses[outer] - excess.isf(level * len(losses) / outer), 0.001)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = [*arch_cases(), *held_cases(), *plain_cases(), switching_case(), two_variances(), stochastic_case()]
    oracles = {"cases": cases, "arma": arma(), "pareto": pareto(), "returns": list(RETURNS), "x": list(REGRESSOR)}
    (Path(__file__).parents[2] / "vol-econ/tests/return_models.json").write_text(json.dumps(oracles) + "\n")
