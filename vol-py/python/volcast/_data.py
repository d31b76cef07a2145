"""The calls that fit no model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from ._calls import Call
from ._keywords import Data, Frame, Path, Reading, TableKeywords
from ._results import Inspection

if TYPE_CHECKING:
    from typing_extensions import Unpack


def read(data: Data = None, **reading: Unpack[Reading]) -> Frame:
    """The data as the tidy table `date, symbol, ret, rv, ...` that the models see.

    `read(demo=True)` gives the built-in S&P 500 and NASDAQ, 1999 to 2018.
    """
    return Call.of(data, reading).run("read").frame()


def inspect(data: Data = None, **reading: Unpack[Reading]) -> Inspection:
    """How the data were read, their anomalies, and their statistics."""
    return Inspection(Call.of(data, reading).run("inspect", warns=False))


def realized(
    data: Data,
    *,
    every: str | None = None,
    session: str | None = None,
    measures: str | Sequence[str] | None = None,
    covariance: bool = False,
    clean: bool = False,
    exchange: str | None = None,
    stamp: Literal["open", "close"] | None = None,
    min_returns: int | None = None,
    **reading: Unpack[TableKeywords],
) -> Frame:
    """Realized measures from ticks, quotes or intraday bars.

    Args:
        every: The sampling interval, such as "30s", "5min" (the default) or "1h".
        session: The trading hours, such as "09:30-16:00". By default, round the clock.
        measures: From rv (the default), rv_ss, bpv, medrv, jump, jump_z, rs_neg, rs_pos, rq, rk and tsrv.
        covariance: Give `date, symbol, other, rcov`, by rv or by rk.
        clean: Apply the rules of Barndorff-Nielsen, Hansen, Lunde and Shephard.
        exchange: Keep only this exchange's ticks.
        stamp: Which end of a bar its time marks. By default the open.
        min_returns: Leave out a period with fewer sampled returns. By default 3.
    """
    call = Call.of(data, reading, TableKeywords, every=every, session=session, measures=measures, covariance=covariance)
    return (
        call.with_settings(clean=clean, exchange=exchange, stamp=stamp, min_returns=min_returns).run("realized").frame()
    )


def implied(
    *,
    spot: float,
    strike: float,
    years: float,
    price: float | None = None,
    volatility: float | None = None,
    rate: float = 0.0,
    yield_: float = 0.0,
    put: bool = False,
) -> float:
    """The volatility that a European option's `price` implies, or its price at a `volatility`, by Black-Scholes."""
    option = {"spot": spot, "strike": strike, "years": years, "rate": rate, "yield_": yield_, "put": put}
    return float(Call({**option, "price": price, "volatility": volatility}).run("implied").parsed())


def vix(chain: Path, *, days: float | None = None) -> Frame:
    """The Cboe's formula, on a file of minutes, rate, strike, call_bid, call_ask, put_bid and put_ask.

    Args:
        days: The term of the index. By default 30.
    """
    return Call({"chain": chain, "days": days}).run("vix").frame()
