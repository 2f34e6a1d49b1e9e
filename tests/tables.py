"""One table of dated numbers in every form that a user may hold it."""

import pandas as pd
import polars as pl
import pyarrow as pa


def _indexed(labels):
    return lambda table: table.set_axis(labels(table.index))


def _written(layout):
    return _indexed(lambda dates: dates.strftime(layout))


def _column(table):
    return table.rename_axis("when").reset_index()


def _polars(table):
    return pl.from_pandas(_column(table)).with_columns(pl.col("when").cast(pl.Date))


FORMS = {
    "dates": lambda table: table,
    "zoned": lambda table: table.tz_localize("Asia/Tokyo"),
    "periods": lambda table: table.to_period("D"),
    "period objects": _indexed(lambda dates: dates.to_period("D").astype(object)),
    "date objects": _indexed(lambda dates: pd.Index(dates.date)),
    "Arrow dates": _indexed(lambda dates: pd.Index(dates.date, dtype="date32[pyarrow]")),
    "Arrow times": _indexed(lambda dates: pd.Index(dates, dtype="timestamp[us][pyarrow]")),
    "categories": _indexed(pd.CategoricalIndex),
    "ISO text": _written("%Y-%m-%d"),
    "ISO text with offsets": _indexed(lambda dates: dates.tz_localize("Europe/London").astype(str)),
    "day first": _written("%d.%m.%Y"),
    "month first": _written("%m/%d/%Y %H:%M"),
    "month names": _written("%b %d, %Y"),
    "digits": _written("%Y%m%d"),
    "integers": _indexed(lambda dates: dates.strftime("%Y%m%d").astype(int)),
    "a level": _indexed(lambda dates: pd.MultiIndex.from_product([["desk"], dates])),
    "a column": _column,
    "a last column of text": lambda table: table.assign(day=table.index.astype(str)).reset_index(drop=True),
    "a column of integers": lambda t: t.assign(Date=t.index.strftime("%Y%m%d").astype(int)).reset_index(
        drop=True
    ),
    "lists": lambda table: _column(table).to_dict("list"),
    "records": lambda table: _column(table).to_dict("records"),
    "a record array": lambda table: _column(table).to_records(index=False),
    "polars": _polars,
    "lazy polars": lambda table: _polars(table).lazy(),
    "Arrow": lambda table: _polars(table).to_arrow(),
    "an Arrow batch": lambda table: pa.RecordBatch.from_pandas(_column(table)),
}
