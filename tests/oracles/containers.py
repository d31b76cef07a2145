"""Writes vol-data/tests/containers: the made-up closes of clean.csv as other programs store them.

It needs pandas, pyarrow, openpyxl and xlwt. A name with `two` has ABC and XYZ, and any other ABC alone.
"""

import datetime
import decimal
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

FOLDER = Path(__file__).resolve().parents[2] / "vol-data/tests/containers"


def write_parquet(closes: pd.DataFrame) -> None:
    abc = closes["ABC"].rename("close")
    closes.to_parquet(FOLDER / "brotli_two.parquet", compression="brotli")
    levels = pd.concat({"Close": closes, "High": closes * 1.01, "Low": closes * 0.99}, axis=1)
    levels.to_parquet(FOLDER / "levels_two.parquet")
    levels.swaplevel(axis=1).sort_index(axis=1).to_parquet(FOLDER / "levels_swapped_two.parquet")
    # Without pandas' metadata, as Polars writes it, only Arrow's schema has the zone.
    tokyo = pa.table({"date": pa.array(closes.index.tz_localize("Asia/Tokyo").as_unit("ns")), "close": abc.to_numpy()})
    pq.write_table(tokyo, FOLDER / "tokyo.parquet")
    pq.write_table(tokyo, FOLDER / "tokyo_int96.parquet", use_deprecated_int96_timestamps=True)
    for unit, kind in {"ms": pa.time32("ms"), "ns": pa.time64("ns")}.items():
        columns = {
            "date": closes.index.date,
            "time": pa.array([datetime.time(16)] * len(abc), kind),
            "close": [decimal.Decimal(f"{price:.2f}") for price in abc],
        }
        pq.write_table(pa.table(columns), FOLDER / f"clock_{unit}_decimal.parquet")
    long = closes.melt(var_name="symbol", value_name="close", ignore_index=False).reset_index()
    long["month"] = long["date"].dt.month
    table = pa.Table.from_pandas(long, preserve_index=False).replace_schema_metadata()
    pq.write_to_dataset(table, FOLDER / "hive_two", ["symbol", "month"], basename_template="part-{i}.parquet")
    # Spark leaves a part with no rows, and a marker.
    empty = table.drop_columns(["symbol", "month"]).slice(0, 0)
    pq.write_table(empty, FOLDER / "hive_two/symbol=ABC/month=1/part-1.parquet")
    (FOLDER / "hive_two/_SUCCESS").touch()


def write_workbooks(closes: pd.DataFrame) -> None:
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YY")
    book.add_sheet("About").write(0, 0, "Made-up prices")
    for symbol in closes:
        sheet = book.add_sheet(symbol)
        sheet.write(2, 1, "Date")
        sheet.write(2, 2, "Close")
        for row, (date, price) in enumerate(closes[symbol].items(), 3):
            sheet.write(row, 1, date.to_pydatetime(), style)
            sheet.write(row, 2, price)
    book.save(FOLDER / "old_two.xls")
    with pd.ExcelWriter(FOLDER / "years_two.xlsx") as writer:
        for year, rows in closes.groupby(closes.index.year):
            rows.to_excel(writer, sheet_name=str(year))
    with pd.ExcelWriter(FOLDER / "workings_first_two.xlsx") as writer:
        closes.rolling(5, min_periods=1).mean().to_excel(writer, sheet_name="Smoothed")
        closes.to_excel(writer, sheet_name="Prices")


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    dates = pd.bdate_range("2019-12-16", periods=25, name="date")
    paths = np.exp(np.cumsum(np.random.default_rng(7).normal(0, 0.02, (len(dates), 2)), axis=0))
    closes = pd.DataFrame((paths * [41, 23_500]).round(2), dates, ["ABC", "XYZ"])
    closes.to_csv(FOLDER / "clean_two.csv")
    write_parquet(closes)
    write_workbooks(closes)


if __name__ == "__main__":
    main()
