"""What a type checker infers for the package's calls. mypy checks this file, and nothing runs it."""

from typing import assert_type

import numpy as np
import pandas as pd
import polars as pl

import volcast


def a_frame_comes_back_in_its_own_library(frame: pl.DataFrame, series: pl.Series, lazy: pl.LazyFrame) -> None:
    assert_type(volcast.forecast(frame, horizon=[1, 10], events="events.csv"), pl.DataFrame)
    assert_type(volcast.forecast(series), pl.DataFrame)
    assert_type(volcast.read(lazy), pl.DataFrame)
    assert_type(volcast.covariance(frame, matrix=True), pl.DataFrame)
    assert_type(volcast.compare(frame, ["har", "ewma"]).scores, pl.DataFrame)
    assert_type(volcast.fit(frame, "gjr", dist="t").update("today.csv").forecast(10), pl.DataFrame)
    assert_type(volcast.risk(frame, {"SPY": 2e6}), pl.DataFrame)
    assert_type(volcast.stress("prices.csv", frame, replay="2020-02-19..2020-03-23"), pl.DataFrame)


def other_data_give_a_pandas_frame(frame: pd.DataFrame, series: "pd.Series[float]") -> None:
    assert_type(volcast.forecast(frame), pd.DataFrame)
    assert_type(volcast.forecast(series), pd.DataFrame)
    assert_type(volcast.forecast("prices.csv"), pd.DataFrame)
    assert_type(volcast.forecast(np.zeros(9)), pd.DataFrame)
    assert_type(volcast.compare(demo=True).scores, pd.DataFrame)
    assert_type(volcast.models(), pd.DataFrame)


def details_give_a_result(frame: pl.DataFrame) -> None:
    assert_type(volcast.forecast(frame, details=True), volcast.Forecast[pl.DataFrame])
    assert_type(volcast.risk(frame, "book.csv", details=True).limits, pl.DataFrame)


def mistakes_are_refused(frame: pl.DataFrame) -> None:
    volcast.read(1.5)  # type: ignore[arg-type]
    volcast.forecast(frame, horizons=10)  # type: ignore[call-overload]
