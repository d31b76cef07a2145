"""Writes vol-eval/tests/oracles.json: losses, tests and backtests from statsmodels and scipy."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels
import statsmodels.api as sm
from scipy import fft, stats
from statsmodels.tools import eval_measures

ROWS = 500
LEVEL = 0.05


def losses(actual: Any, forecast: Any, benchmark: Any) -> dict[str, Any]:
    line = sm.OLS(actual, sm.add_constant(forecast)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    return {
        "mse": eval_measures.mse(actual, forecast),
        "rmse": eval_measures.rmse(actual, forecast),
        "mae": eval_measures.meanabs(actual, forecast),
        "mape": np.mean(np.abs(forecast / actual - 1)),
        "mse_log": eval_measures.mse(np.log(actual), np.log(forecast)),
        "qlike": sm.families.Gamma().deviance(actual, forecast) / (2 * ROWS),
        "qlike_raw": -stats.expon.logpdf(actual, scale=forecast).mean(),
        "nll": -stats.norm.logpdf(actual**0.5, scale=forecast**0.5).mean(),
        "correlation": stats.pearsonr(actual, forecast)[0],
        "r_squared": 1 - eval_measures.mse(actual, forecast) / eval_measures.mse(actual, benchmark),
        "line": [*line.params, line.rsquared, line.wald_test((np.eye(2), [0, 1]), scalar=True).statistic],
        "errors": [np.median(forecast - actual), stats.median_abs_deviation(forecast - actual)],
    }


def diebold_mariano(difference: Any, horizon: int, lags: int) -> list[float]:
    fit = sm.OLS(difference, np.ones(ROWS)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    statistic = fit.tvalues[0] * ((ROWS + 1 - 2 * horizon + horizon * (horizon - 1) / ROWS) / ROWS) ** 0.5
    return [statistic, 2 * stats.t.sf(abs(statistic), ROWS - 1), stats.t.cdf(statistic, ROWS - 1)]


def cosine_weights(series: Any, horizon: int) -> Any:
    """The first terms of the orthonormal discrete cosine transform."""
    count = min(int(0.4 * ROWS ** (2 / 3)), ROWS // (3 * horizon))
    return fft.dct(series, norm="ortho", axis=0)[: count + 1]


def t_statistics(weights: Any) -> Any:
    return weights[0] / np.sqrt(np.mean(weights[1:] ** 2, axis=0))


def fixed_m(difference: Any, horizon: int) -> list[float]:
    weights = cosine_weights(difference, horizon)
    statistic, t = t_statistics(weights), stats.t(len(weights) - 1)
    return [statistic, 2 * t.sf(abs(statistic)), t.cdf(statistic)]


def many_models(table: Any) -> tuple[list[float], float]:
    """The confidence set and SPA, by turning all the weights with whole random rotations."""
    weights = cosine_weights(table, 1)
    turned = np.moveaxis(stats.ortho_group.rvs(len(weights), 20_000, random_state=1) @ weights, 0, 1)
    left, p_values, p_value = list(range(table.shape[1])), [1.0] * table.shape[1], 0.0
    while len(left) > 1:
        a, b = np.array([(a, b) for a in left for b in left if a != b]).T
        seen, drawn = (t_statistics(w[..., a] - w[..., b]) for w in (weights, turned))
        p_value = max(p_value, float(np.mean(drawn.max(1) >= seen.max())))
        p_values[a[seen.argmax()]] = p_value
        left.remove(a[seen.argmax()])
    seen, drawn = (t_statistics(w[..., :1] - w[..., 1:]) for w in (weights, turned))
    counted = stats.t.cdf(seen, len(weights) - 1) > stats.norm.cdf(-np.sqrt(2 * np.log(np.log(ROWS))))
    return p_values, float(np.mean(drawn[:, counted].max(1) >= seen.max()))


def giacomini_white(difference: Any) -> float:
    """The paper's shortcut for one step: n times the uncentred R² of ones on the moments."""
    moments = np.column_stack([difference[1:], difference[1:] * difference[:-1]])
    return float(ROWS - 1 - sm.OLS(np.ones(ROWS - 1), moments).fit().ssr)


def backtests(returns: Any, var: Any, es: Any) -> dict[str, Any]:
    hit = returns < var
    counts = [hit.sum(), (~hit).sum()]
    moves = np.array([[np.sum((hit[:-1] == a) & (hit[1:] == b)) for b in (0, 1)] for a in (0, 1)])
    centred = hit - LEVEL
    design = np.column_stack([np.ones(ROWS - 4), var[4:], *(centred[k : k - 4] for k in range(4))])
    sizes = returns[hit] / es[hit]
    spread = stats.variation(sizes, ddof=1) ** 2
    # Under the null a term is 0, or with chance LEVEL a breach of mean 1 over LEVEL. Any shape of that spread will do.
    term_variance = (
        LEVEL * stats.gamma(1 / spread, scale=spread).expect(lambda size: (size / LEVEL - 1) ** 2) + 1 - LEVEL
    )
    kappa = (LEVEL / (1 - LEVEL)) ** 0.5
    scale = -es * LEVEL / (LEVEL * (1 - LEVEL)) ** 0.5
    return {
        "kupiec": stats.power_divergence(counts, [LEVEL * ROWS, (1 - LEVEL) * ROWS], lambda_=0)[0],
        "independence": stats.chi2_contingency(moves, correction=False, lambda_="log-likelihood")[0],
        "dynamic_quantile": np.sum(sm.OLS(centred[4:], design).fit().fittedvalues ** 2) / (LEVEL * (1 - LEVEL)),
        "shortfall": np.mean(hit * returns / es / LEVEL - 1) / (term_variance / ROWS) ** 0.5,
        "quantile_loss": np.maximum(LEVEL * (returns - var), (LEVEL - 1) * (returns - var)).mean(),
        "joint_loss": -stats.laplace_asymmetric.logpdf(returns, kappa, loc=var, scale=scale).mean(),
        "fz0": np.mean(-1 / (LEVEL * es) * hit * (var - returns) + var / es + np.log(-es) - 1),
        "breach_size": eval_measures.mse(returns[hit], var[hit]),
    }


if __name__ == "__main__":
    rng = np.random.default_rng(5)
    truth = np.exp(0.6 * np.sin(np.arange(ROWS) / 20))
    actual = np.round(truth * rng.gamma(4, 0.25, ROWS), 5)
    forecasts = np.round(truth * np.exp(0.2 * rng.normal(size=(2, ROWS))), 5)
    returns = np.round(truth**0.5 * rng.standard_t(6, ROWS), 5)
    table = np.round(rng.normal(size=(ROWS, 5)) + np.array([0.1, 0.0, 0.05, 0.12, 0.3]), 4)
    confidence_set, superior = many_models(table)
    difference = table[:, 0] - table[:, 1]
    oracles = {
        "peers": f"statsmodels {statsmodels.__version__}",
        "losses": losses(actual, *forecasts),
        "diebold_mariano": [diebold_mariano(difference, 1, 5), fixed_m(difference, 10)],
        "giacomini_white": giacomini_white(difference),
        "confidence_set": confidence_set,
        "superior": superior,
        "backtests": backtests(returns, -1.645 * forecasts[0] ** 0.5, -2.063 * forecasts[0] ** 0.5),
        "actual": list(actual),
        "forecasts": forecasts.tolist(),
        "returns": list(returns),
        "table": table.T.tolist(),
    }
    (Path(__file__).parents[2] / "vol-eval/tests/oracles.json").write_text(json.dumps(oracles) + "\n")
