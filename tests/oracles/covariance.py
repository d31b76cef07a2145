"""Writes vol-econ/tests/covariance.json: each model of covariances in plain NumPy, on one simulated panel."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats
from sklearn.covariance import ledoit_wolf

ROWS, ASSETS = 400, 4


def correlation(matrix: Any) -> Any:
    sizes = np.sqrt(np.diag(matrix))
    return matrix / np.outer(sizes, sizes)


def simulate() -> Any:
    rng = np.random.default_rng(3)
    target = q = 0.4 + 0.6 * np.eye(ASSETS)
    rows = []
    for _ in range(ROWS):
        z = np.linalg.cholesky(correlation(q)) @ rng.normal(size=ASSETS) / np.sqrt(rng.chisquare(8) / 6)
        falls = np.minimum(z, 0)
        q = 0.04 * target + 0.04 * np.outer(z, z) + 0.06 * np.outer(falls, falls) + 0.89 * q
        rows.append(z * [1, 2, 0.5, 1])
    return np.round(rows, 4)


def dcc_path(z: Any, target: Any, a: float, b: float, g: float) -> list[Any]:
    falls = np.minimum(z, 0)
    constant, q, path = (1 - a - b) * target - g * falls.T @ falls / len(z), target, [target]
    for shock, fall in zip(z, falls, strict=True):
        q = constant + a * np.outer(shock, shock) + g * np.outer(fall, fall) + b * q
        path.append(correlation(q))
    return path


def dcc(returns: Any, settings: str, sets: list[list[int]], start: list[float]) -> dict[str, Any]:
    """The margins are RiskMetrics averages that start at 1. A longer `start` adds g, and then a t's degrees."""
    variances = np.ones((ROWS + 1, ASSETS))
    for row in range(ROWS):
        variances[row + 1] = 0.97 * variances[row] + 0.03 * returns[row] ** 2
    z = returns / np.sqrt(variances[:-1])
    target = correlation(z.T @ z)

    def loss(x: Any) -> float:
        path, total = np.array(dcc_path(z, target, *[*x, 0][:3])[:-1]), 0.0
        for chosen in sets:
            r, y = path[:, chosen][:, :, chosen], z[:, chosen]
            white = np.linalg.solve(np.linalg.cholesky(r), y[:, :, None])[:, :, 0]
            size = len(chosen)
            if len(x) == 4:
                total += stats.multivariate_t(shape=np.eye(size) * (x[3] - 2) / x[3], df=x[3]).logpdf(white).sum()
            else:
                total += stats.norm.logpdf(white).sum()
            total -= np.linalg.slogdet(r)[1].sum() / 2
        return -float(total)

    bounds = [(0, 0.2), (0.5, 0.95), (0, 0.1), (3, 50)][: len(start)]
    best = optimize.minimize(loss, start, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-7, "fatol": 1e-9}).x
    matrix = dcc_path(z, target, *[*best, 0][:3])[-1] * np.sqrt(np.outer(variances[-1], variances[-1]))
    return {
        "spec": f"dcc:margins=ewma(lambda=0.97;init=1){settings}",
        "parameters": list(best),
        "matrix": matrix.tolist(),
    }


def quadratic_inverse(z: Any) -> Any:
    """Ledoit and Wolf (2022), for fewer assets than rows and for more."""
    rows, assets = z.shape
    values, vectors = np.linalg.eigh(z.T @ z / rows)
    ratio, inverses = assets / rows, 1 / values[max(assets - rows, 0) :]
    bandwidth = min(ratio, 1 / ratio) ** 0.7 / assets**0.35
    # The smoothed Stein shrinker and its conjugate are the two parts of one complex mean.
    stein = np.array([np.mean(inverses / (inverses - own - 1j * bandwidth * inverses)) for own in inverses])
    if assets < rows:
        shrunk = 1 / (inverses * np.abs(1 - ratio + ratio * stein) ** 2)
    else:
        unseen = np.full(assets - rows, 1 / ((ratio - 1) * inverses.mean()))
        shrunk = np.concatenate([unseen, 1 / (inverses * np.abs(stein) ** 2)])
    return vectors * shrunk @ vectors.T


def principal_components(z: Any) -> Any:
    _, singular, vectors = np.linalg.svd(z / np.sqrt(len(z)), full_matrices=False)
    matrix = singular[0] ** 2 * np.outer(vectors[0], vectors[0])
    return matrix + np.diag(1 - np.diag(matrix))


def shrunk(returns: Any, shrink: Any) -> Any:
    sizes = np.sqrt(np.mean(returns**2, axis=0))
    return correlation(shrink(returns / sizes)) * np.outer(sizes, sizes)


def iterated(returns: Any, half_lives: tuple[int, int], start: Any) -> list[Any]:
    """The forecast after each row."""
    quick, slow = 0.5 ** (1 / np.array(half_lives))
    variances, products, path = np.mean(start**2, axis=0), np.zeros((ASSETS, ASSETS)), []
    for row in returns:
        variances = quick * variances + (1 - quick) * row**2
        z = np.clip(row / np.sqrt(variances), -4.2, 4.2)
        products = slow * products + np.outer(z, z)
        path.append(correlation(products) * np.sqrt(np.outer(variances, variances)))
    return path


def combined(returns: Any) -> Any:
    experts = [(10, 21), (21, 63), (63, 125), (125, 250), (250, 500)]
    paths = np.array([iterated(returns, pair, returns[:-10])[-11:] for pair in experts])
    paths[0] *= 1 + 0.05 * np.eye(ASSETS)
    whiteners = np.linalg.inv(np.linalg.cholesky(paths))

    def loss(weights: Any) -> float:
        mixed = np.tensordot(weights, whiteners, 1)[:-1]
        white = np.einsum("tij,tj->ti", mixed, returns[-10:])
        return float(np.sum(white**2) / 2 - np.linalg.slogdet(mixed)[1].sum())

    whole = optimize.LinearConstraint(np.ones(5), 1, 1)
    weights = optimize.minimize(loss, np.full(5, 0.2), bounds=[(0, 1)] * 5, constraints=whole, tol=1e-13).x
    last = np.tensordot(weights, whiteners, 1)[-1]
    return np.linalg.inv(last.T @ last)


def har(realized: Any) -> dict[str, Any]:
    gaps = np.array([correlation(matrix) for matrix in realized])
    mean = gaps.mean(0)
    gaps -= mean
    averages = np.array([[gaps[t - lag : t].mean(0) for lag in (1, 5, 22)] for t in range(22, len(gaps) + 1)])
    slopes = optimize.nnls(np.moveaxis(averages[:-1], 1, -1).reshape(-1, 3), gaps[22:].ravel())[0]
    return {"parameters": list(slopes), "correlation": (mean + np.tensordot(slopes, averages[-1], 1)).tolist()}


if __name__ == "__main__":
    returns, every = simulate(), [list(range(ASSETS))]
    weights = 0.5 ** (np.arange(ROWS)[::-1] / 50)
    matrices = {
        "sample": returns.T @ returns / ROWS,
        "ewma:half_life=50": np.einsum("t,ti,tj->ij", weights / weights.sum(), returns, returns),
        "linear": shrunk(returns, lambda z: ledoit_wolf(z, assume_centered=True)[0]),
        "nonlinear": shrunk(returns, quadratic_inverse),
        "factor:factors=1": shrunk(returns, principal_components),
        "iewma": iterated(returns, (63, 125), returns)[-1],
        "cmiewma": combined(returns),
    }
    cases = [{"spec": spec, "parameters": [], "matrix": matrix.tolist()} for spec, matrix in matrices.items()]
    cases += [
        dcc(returns, "", every, [0.04, 0.85]),
        dcc(returns, ",likelihood=composite", [[0, 1], [1, 2], [2, 3]], [0.04, 0.85]),
        dcc(returns, ",asymmetric=true,dist=t", every, [0.04, 0.85, 0.02, 8]),
    ]
    # The realized covariances are the products of the last five returns, and the wide panel the returns in 32 rows.
    realized = [returns[t - 5 : t].T @ returns[t - 5 : t] + np.eye(ASSETS) for t in range(5, ROWS + 1)]
    oracles = {
        "cases": cases,
        "wide": shrunk(returns.reshape(32, 50), quadratic_inverse)[:3].tolist(),
        "har": har(realized),
        "returns": returns.tolist(),
    }
    (Path(__file__).parents[2] / "vol-econ/tests/covariance.json").write_text(json.dumps(oracles) + "\n")
