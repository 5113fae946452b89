"""Reads a folder's Arrow and CSV exports with other programs, and compares them with its Parquet."""

import sys
from pathlib import Path

import pandas as pd
import polars as pl
from polars.testing import assert_frame_equal

folder = Path(sys.argv[1])
for name in ("runs", "timeline"):
    parquet, arrow, csv = (folder / f"{name}.{ending}" for ending in ("parquet", "arrow", "csv"))

    from_arrow = pd.read_feather(arrow)
    pd.testing.assert_frame_equal(from_arrow, pd.read_parquet(parquet), check_exact=True)
    assert from_arrow["n"].dtype == "Int64", from_arrow["n"].dtype

    table = pl.read_parquet(parquet)
    assert_frame_equal(pl.read_ipc(arrow), table, check_exact=True)

    guarded = table.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+@-])", "'$1"))
    assert not guarded.equals(table)
    assert_frame_equal(pl.read_csv(csv, schema=table.schema), guarded, check_exact=True)
