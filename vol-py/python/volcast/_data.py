"""The calls that fit no model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from typing_extensions import Unpack

from ._calls import Call
from ._keywords import Reading, TableKeywords
from ._results import Inspection
from ._types import Data, Frame, Path

if TYPE_CHECKING:
    import pandas


def read(data: Data[Frame] | None = None, **reading: Unpack[Reading]) -> Frame:
    """Reads data into the tidy table `date, symbol, ret, rv, ...` that the models see.

    `read(demo=True)` gives the built-in S&P 500 and NASDAQ, 1999 to 2018.
    """
    return Call.of(data, reading).run("read").frame()


def inspect(data: Data[Frame] | None = None, **reading: Unpack[Reading]) -> Inspection[Frame]:
    """Shows how the data were read, with their anomalies and summary statistics."""
    return Inspection(Call.of(data, reading).run("inspect", warns=False))


def realized(
    data: Data[Frame],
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
    """Computes realized measures from ticks, quotes or intraday bars.

    Args:
        every: The sampling interval, such as "30s", "5min" (the default) or "1h".
        session: The trading hours, such as "09:30-16:00". By default all 24 hours.
        measures: Any of rv (the default), rv_ss, bpv, medrv, jump, jump_z, rs_neg, rs_pos, rq, rk and tsrv.
        covariance: Return realized covariances as `date, symbol, other, rcov`. With the measure rk they come from a
            multivariate realized kernel.
        clean: Clean the ticks by the rules of Barndorff-Nielsen, Hansen, Lunde and Shephard.
        exchange: Keep only this exchange's ticks.
        stamp: Whether a bar's timestamp is its open (the default) or its close.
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
    years: float | None = None,
    days: float | None = None,
    price: float | None = None,
    volatility: float | None = None,
    rate: float = 0.0,
    yield_: float = 0.0,
    put: bool = False,
) -> float:
    """A European option's implied volatility at a `price`, or its price at a `volatility` (Black-Scholes-Merton).

    Args:
        years: The time to expiry.
        days: In place of `years`, the calendar days to expiry.
        volatility: An annual volatility as a decimal, such as 0.2. An implied volatility is returned in this unit.
        rate: The continuously compounded interest rate, such as 0.05.
        yield_: The continuous dividend yield.
        put: Whether it is a put, not a call.
    """
    option = {"spot": spot, "strike": strike, "years": years, "days": days, "rate": rate, "yield_": yield_}
    return float(Call({**option, "put": put, "price": price, "volatility": volatility}).run("implied").parsed())


def vix(chain: Path, *, days: float | None = None) -> pandas.DataFrame:
    """Applies the Cboe VIX formula to an option chain.

    Args:
        chain: A file of `minutes` to expiry, `rate`, `strike`, `call_bid`, `call_ask`, `put_bid` and `put_ask`.
        days: The term of the index in calendar days. By default 30.
    """
    return Call({"chain": chain, "days": days}).run("vix").frame()
