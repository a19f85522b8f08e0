"""Small conversions between tables and arrays."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import duckdb
import numpy as np
import polars as pl
from scipy import sparse

from foresum.arrays import FloatArray

Relation: TypeAlias = duckdb.DuckDBPyRelation
Session: TypeAlias = duckdb.DuckDBPyConnection
Schema: TypeAlias = Mapping[str, pl.DataType | type[pl.DataType]]

FLOATS = pl.List(pl.Float64)


def fetch(relation: Relation) -> pl.DataFrame:
    frame: pl.DataFrame = relation.pl()
    return frame


def as_lists(values: FloatArray) -> pl.Series:
    """(rows, width) values as a column of lists."""
    if not values.size:
        return pl.Series([[]], dtype=FLOATS).new_from_index(0, len(values))
    return pl.Series(values.ravel()).reshape(values.shape).arr.to_list()


def as_matrix(lists: pl.Series) -> FloatArray:
    """A column of equally long lists as (rows, width)."""
    width = len(lists[0])
    if not width:
        return np.empty((len(lists), 0))
    return np.array(lists.list.to_array(width).to_numpy(), dtype=np.float64)


def as_incidence(members: pl.Series, width: int) -> sparse.csr_array:
    """A column of lists of positions, as a (rows, width) matrix with a one at each."""
    columns = members.explode().drop_nulls().to_numpy()
    starts = np.concatenate([[0], members.list.len().to_numpy().cumsum(dtype=np.int64)])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(members), width))


def stack(frames: Iterable[pl.DataFrame], schema: Schema) -> pl.DataFrame:
    """One table of the given columns, NULL where a frame lacks one."""
    types = pl.Schema(schema)
    parts = [pl.DataFrame(schema=types)]
    for frame in frames:
        others = {name: types[name] for name, kind in frame.schema.items() if kind != types[name]}
        parts.append(frame.cast(pl.Schema(others)) if others else frame)
    return pl.concat(parts, how="diagonal", rechunk=False)


def quoted(name: str) -> str:
    """A user's text as a SQL name."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """A user's text as a SQL string."""
    return "'" + text.replace("'", "''") + "'"
