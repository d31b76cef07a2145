"""Results' columns on matplotlib's axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 8


def _axes(ax: Axes | None, title: str) -> Axes:
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise ImportError("plot() needs matplotlib; install it, or volcast's extra `plot`") from None
        ax = pyplot.subplots(figsize=(9, 4), layout="constrained")[1]
    ax.set_title(_plain(title))
    return ax


def _plain(text: object) -> str:
    """Users' text is not matplotlib's mathematics."""
    return str(text).replace("$", r"\$")


def lines(ax: Axes | None, title: str, x: Any, y: Any, names: Any, dots: tuple[str, Any] | None = None) -> Axes:
    """A line for each of the first names, over the `dots` of the first one's rows."""
    ax, shown = _axes(ax, title), list(dict.fromkeys(names))[:MOST_LINES]
    if dots is not None:
        rows = names == shown[0]
        ax.plot(x[rows], dots[1][rows], ".", color="0.6", markersize=3, label=dots[0])
    for name in shown:
        ax.plot(x[names == name], y[names == name], linewidth=1, label=_plain(name))
    ax.legend(fontsize="small")
    return ax


def annualised(ax: Axes) -> Axes:
    ax.set_ylabel("Annualised volatility, %")
    return ax


def forecasts(ax: Axes | None, title: str, rows: dict[str, Any], along: str) -> Axes:
    """A line for each model, over the first one's band."""
    ax, first = _axes(ax, title), rows["model"] == rows["model"][0]
    if "annual_volatility_low" in rows:
        low, high = rows["annual_volatility_low"][first], rows["annual_volatility_high"][first]
        ax.fill_between(rows[along][first], low, high, color="C0", alpha=0.2, linewidth=0, label="prediction interval")
    return annualised(lines(ax, title, rows[along], rows["annual_volatility"], rows["model"]))


def add_past(ax: Axes, past: dict[str, Any], events: dict[str, Any]) -> Axes:
    """The recent past and the coming events of one asset."""
    ax.plot(past["date"], past["historical"], color="0.6", linewidth=1, label="last 22 periods")
    if np.isfinite(past["implied"]).any():
        known = np.isfinite(past["implied"])
        ax.plot(past["date"][known], past["implied"][known], color="black", linewidth=1, label="implied")
    for date, event in zip(events["date"], events["event"], strict=True):
        ax.axvline(date, color="0.4", linewidth=0.6, linestyle=":")
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "rotation": 90, "ha": "right", "va": "top"}
        ax.text(date, 0.98, _plain(event), fontsize="x-small", **place)
    ax.legend(fontsize="small", loc="upper left")
    return ax


def bars(ax: Axes | None, title: str, names: Any, values: Any, most: int = 25) -> Axes:
    ax, positions = _axes(ax, title), np.arange(min(len(names), most))
    ax.barh(positions, values[:most])
    ax.set_yticks(positions, [_plain(name) for name in names[:most]])
    ax.invert_yaxis()
    return ax
