"""Parquet files."""

import io

import polars as pl

from levelwise.errors import InputError

from .cells import AMBIGUOUS_POINT
from .header import HeaderSearch
from .source import Source
from .table import Table, enforce_size


def read_parquet(data: bytes, source: Source, search: HeaderSearch) -> Table:
    """The table in a Parquet file. Its rows count from 1, since its headings are in no row."""
    file = str(source.file)
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        schema = scan.collect_schema()
        enforce_size(scan.select(pl.len()).collect().item(), len(schema), file)
        header = search.match(schema.names(), file)
        if header is None:
            raise search.failure(file)
        types = schema.dtypes()
        places = [place for place in header.kept if place in header.used or types[place] == pl.String]
        frame = scan.select(_as_text(pl.nth(place), types[place]).alias(str(place)) for place in places).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{file}: this Parquet file is damaged, cut short or of unusable types ({cause}).") from None
    is_filled = pl.any_horizontal(pl.col(frame.columns) != "")
    frame = frame.with_row_index("row", offset=1).filter(is_filled)
    return Table(source, file, "Parquet", None, header, 0, frame["row"], {place: frame[str(place)] for place in places})


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if isinstance(dtype, pl.Datetime):
        text = column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    elif dtype.is_float() or dtype.is_decimal():
        # The vectorised form of `typed_number`.
        text = column.cast(pl.String).str.replace(f"^({AMBIGUOUS_POINT})$", "${1}0")
    else:
        text = column.cast(pl.String)
    return text.fill_null("")
