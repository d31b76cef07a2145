"""Writes vol-econ/tests/oracles.json: what arch and statsmodels make of one simulated series."""

import json
import warnings
from pathlib import Path
from typing import Any

import arch
import numpy as np
import statsmodels
import statsmodels.api as sm
from arch import univariate as av
from scipy import integrate
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import adfuller

# The starting variance of the cases with fixed parameters.
START = 1.3
DISTRIBUTIONS: dict[str, Any] = {
    "normal": av.Normal,
    "t": av.StudentsT,
    "skewt": av.SkewStudent,
    "ged": av.GeneralizedError,
}
# Our specification, arch's variance process, and the parameters in the order that both use.
CASES: list[tuple[str, Any, list[float]]] = [
    ("arch:p=3,dist=normal", av.ARCH(3), [0.02, 0.5, 0.2, 0.15, 0.1]),
    ("garch:dist=normal", av.GARCH(), [0.02, 0.05, 0.1, 0.85]),
    ("garch:p=2,q=2,dist=t", av.GARCH(2, 0, 2), [0.02, 0.05, 0.06, 0.04, 0.5, 0.35, 7]),
    ("gjr:dist=t", av.GARCH(1, 1, 1), [0.02, 0.05, 0.04, 0.12, 0.85, 7]),
    ("gjr:dist=skewt", av.GARCH(1, 1, 1), [0.02, 0.05, 0.04, 0.12, 0.85, 7, -0.2]),
    ("gjr:dist=ged", av.GARCH(1, 1, 1), [0.02, 0.05, 0.04, 0.12, 0.85, 1.4]),
    ("tarch:dist=normal", av.GARCH(1, 1, 1, power=1.0), [0.02, 0.05, 0.04, 0.12, 0.87]),
    ("egarch:dist=t", av.EGARCH(1, 1, 1), [0.02, 0.01, 0.2, -0.08, 0.95, 7]),
    ("aparch:dist=normal", av.APARCH(), [0.02, 0.05, 0.1, 0.3, 0.85, 1.5]),
    ("figarch:dist=normal", av.FIGARCH(), [0.02, 0.05, 0.1, 0.45, 0.4]),
    ("ewma:mean=constant,dist=normal", av.EWMAVariance(), [0.02]),
]


def simulate() -> tuple[Any, Any]:
    rng = np.random.default_rng(3)
    variance, returns, measures = 1.0, [], []
    for shock, noise in zip(rng.standard_t(7, 900) * (5 / 7) ** 0.5, rng.normal(size=900), strict=True):
        error = variance**0.5 * shock
        returns.append(0.03 + error)
        measures.append(variance * np.exp(0.4 * noise))
        variance = 0.04 + (0.04 + 0.12 * (error < 0)) * error**2 + 0.86 * variance
    return np.round(returns, 5), np.round(measures, 5)


def return_case(returns: Any, spec: str, process: Any, params: list[float]) -> dict[str, Any]:
    distribution = DISTRIBUTIONS[spec.split("dist=")[1]]()
    model = av.ConstantMean(returns, volatility=process, distribution=distribution)
    best = model.fit(disp="off", backcast=START)
    process.backcast = lambda _: process.backcast_transform(START)
    fixed = model.fix(params)
    has_formula = not spec.startswith(("tarch", "egarch", "aparch"))
    method = "analytic" if has_formula else "simulation"
    model.distribution = type(distribution)(seed=1)
    path = fixed.forecast(horizon=5, method=method, simulations=400_000).variance.iloc[-1]
    shape = params[len(params) - distribution.num_params :]
    quantile = distribution.ppf(0.01, shape)
    tail_mean = integrate.quad(lambda level: distribution.ppf(level, shape), 0, 0.01, epsabs=1e-13)[0] / 0.01
    return {
        "spec": f"{spec},init={START}",
        "params": params,
        "loglik": fixed.loglikelihood,
        "variances": [path.iloc[0], path.sum()],
        "is_simulated": not has_formula,
        "var": params[0] + path.iloc[0] ** 0.5 * quantile,
        "es": params[0] + path.iloc[0] ** 0.5 * tail_mean,
        "best_loglik": best.loglikelihood,
    }


def autoregression(returns: Any) -> dict[str, Any]:
    model = av.ARX(returns, lags=2, volatility=av.GARCH())
    fit = model.fit(disp="off", backcast=START, tol=1e-12)
    return {"params": list(fit.params), "std_errors": list(fit.std_err), "loglik": fit.loglikelihood}


def arima_case(logs: Any, order: tuple[int, int, int], params: list[float]) -> dict[str, Any]:
    levels = np.diff(logs) if order[1] else logs
    model = ARIMA(levels, order=(order[0], 0, order[2]), trend="n" if order[1] else "c")
    fixed = model.filter(params)
    return {
        "spec": "arima:p={},d={},q={}".format(*order),
        "params": params,
        "loglik": fixed.llf,
        "log_forecast": fixed.forecast(1)[0] + (logs[-1] if order[1] else 0),
        "best_loglik": model.fit().llf,
    }


def har(measures: Any) -> dict[str, Any]:
    fit = av.HARX(measures, lags=[1, 5, 22]).fit(disp="off")
    design = np.array([[1, *(measures[t - lag : t].mean() for lag in (1, 5, 22))] for t in range(22, len(measures))])
    ols = sm.OLS(measures[22:], design)
    return {
        "params": list(fit.params[:4]),
        "forecast": fit.forecast(horizon=1).mean.iloc[-1, 0],
        "classical": list(ols.fit().bse),
        "newey_west_6": list(ols.fit(cov_type="HAC", cov_kwds={"maxlags": 6}).bse),
    }


def diagnostics(returns: Any, logs: Any) -> dict[str, list[float]]:
    falls = returns[:-1] < 0
    design = sm.add_constant(np.column_stack([falls, falls * returns[:-1], ~falls * returns[:-1]]))
    bias = sm.OLS(returns[1:] ** 2, design).fit().wald_test(np.eye(4)[1:], use_f=False, scalar=True)
    return {
        "ljung_box": list(acorr_ljungbox(returns, [10]).iloc[0]),
        "arch_lm": list(het_arch(returns, nlags=10)[:2]),
        "jarque_bera": list(jarque_bera(returns)[:2]),
        "sign_bias": [float(bias.statistic), float(bias.pvalue)],
        "adf": list(adfuller(logs)[:2]),
        "adf_walk": list(adfuller(np.cumsum(returns), maxlag=3, autolag=None)[:2]),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    returns, measures = simulate()
    logs = np.log(measures)
    oracles = {
        "peers": f"arch {arch.__version__}, statsmodels {statsmodels.__version__}",
        "cases": [return_case(returns, *case) for case in CASES],
        "autoregression": autoregression(returns),
        "arima": [
            arima_case(logs, (2, 0, 1), [0.1, 0.9, 0.05, -0.6, 0.2]),
            arima_case(logs, (1, 1, 1), [0.1, -0.7, 0.2]),
        ],
        "har": har(measures),
        "diagnostics": diagnostics(returns, logs),
        "returns": list(returns),
        "rv": list(measures),
    }
    (Path(__file__).parents[2] / "vol-econ/tests/oracles.json").write_text(json.dumps(oracles) + "\n")
