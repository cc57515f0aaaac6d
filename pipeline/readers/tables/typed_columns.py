"""Parquet files and data frames, whose columns have types and whose headings are in no row. Rows count from 1."""

import io

import polars as pl

from levelwise.errors import InputError

from .cells import AMBIGUOUS_POINT
from .header import HeaderSearch
from .table import Source, Table, enforce_size

_FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)


def read_parquet(data: bytes, source: Source, search: HeaderSearch) -> Table[Source]:
    """The table in a Parquet file."""
    try:
        return _table(pl.scan_parquet(io.BytesIO(data)), "Parquet", source, search)
    except _FAILURES as error:
        cause = f"this Parquet file is damaged, cut short or of unusable types ({str(error).partition(chr(10))[0]})"
        raise InputError(f"{source.file}: {cause}.") from None


def read_frame(rows: pl.DataFrame, source: Source, search: HeaderSearch) -> Table[Source]:
    """The table in a data frame."""
    try:
        return _table(rows.lazy(), "data frame", source, search)
    except _FAILURES as error:
        raise InputError(f"{source.file}: a column's type is unusable ({str(error).partition(chr(10))[0]}).") from None


def _table(scan: pl.LazyFrame, form: str, source: Source, search: HeaderSearch) -> Table[Source]:
    file, schema = str(source.file), scan.collect_schema()
    enforce_size(scan.select(pl.len()).collect().item(), len(schema), file)
    header = search.match(schema.names(), file)
    if header is None:
        raise search.failure(file)
    types = schema.dtypes()
    places = [place for place in header.kept if place in header.needed or types[place] == pl.String]
    frame = scan.select(_as_text(pl.nth(place), types[place]).alias(str(place)) for place in places).collect()
    is_filled = pl.any_horizontal(pl.col(frame.columns) != "")
    frame = frame.with_row_index("row", offset=1).filter(is_filled)
    return Table(source, file, form, None, header, 0, frame["row"], {place: frame[str(place)] for place in places})


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if isinstance(dtype, pl.Datetime):
        text = column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    elif dtype.is_float() or dtype.is_decimal():
        # The vectorised form of `typed_number`.
        text = column.cast(pl.String).str.replace(f"^({AMBIGUOUS_POINT})$", "${1}0")
    else:
        text = column.cast(pl.String)
    return text.fill_null("")
