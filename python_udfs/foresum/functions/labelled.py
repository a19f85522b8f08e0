"""The hierarchy that a table's label columns describe, where NULL means summed over."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from foresum.arrays import IntArray
from foresum.errors import ForesumError, listing
from foresum.frames import as_incidence
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.structure import Structure
from foresum.jobs.columns import describe, label_keys, require_column


@dataclass(frozen=True)
class LabelledHierarchy:
    hierarchy: Hierarchy
    labels: pl.DataFrame  # a row per series: its keys and series_index

    def name(self, series: int) -> str:
        return describe(self.hierarchy.structure, self.labels.row(series)[1:])


def labels_of(frame: pl.DataFrame, structure: Structure) -> list[pl.Expr]:
    columns = [pl.col(require_column(name, frame.columns)) for name in structure.columns]
    labels = zip(columns or [pl.lit(None)], label_keys(structure), strict=True)
    return [column.cast(pl.String).alias(key) for column, key in labels]


def label_runs(frame: pl.DataFrame, structure: Structure) -> tuple[pl.DataFrame, IntArray]:
    """The labels of each run of rows, and its length. A series' rows mostly lie together."""
    labels = frame.select(labels_of(frame, structure))
    if not structure.columns:
        return labels, np.array([len(frame)])
    changed = pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))
    starts = labels.lazy().select(pl.arg_where(changed | (pl.int_range(pl.len()) == 0))).collect()
    first = starts.to_series().to_numpy().astype(np.int64)
    return labels[first], np.diff(first, append=len(frame))


def read_hierarchy(frame: pl.DataFrame, structure: Structure) -> LabelledHierarchy:
    """The series in `frame`, which must include every series above a leaf."""
    keys = label_keys(structure)
    given = label_runs(frame, structure)[0].unique().sort(keys)
    key_of = dict(zip(structure.columns, keys, strict=False))
    levels = [[key_of[name] for name in columns] for columns in structure.levels.values()]

    def refuse(rows: pl.DataFrame, fault: str) -> None:
        if len(rows):
            names = listing(describe(structure, row) for row in rows.select(keys).iter_rows())
            raise ForesumError(fault.format(names))

    def ancestors(series: pl.DataFrame, level: list[str]) -> pl.DataFrame:
        reached = series.drop_nulls(level) if level else series
        return reached.with_columns(
            pl.lit(None, pl.String).alias(k) for k in keys if k not in level
        )

    # A leaf goes to the end of every chain, or to where its whole branch ends.
    is_leaf = pl.repeat(True, pl.len())
    for chain in structure.chains:
        for depth, column in enumerate(chain):
            absent, above = pl.col(key_of[column]).is_null(), [key_of[c] for c in chain[:depth]]
            if above:
                orphans = given.filter(~absent, pl.col(above[-1]).is_null())
                refuse(orphans, f"{{}} has no {chain[depth - 1]}. Fill in the columns above it.")
            is_leaf &= ~absent | absent.all().over(above) if above else ~absent
    leaves = given.filter(is_leaf).with_row_index("leaf")
    filled = pl.sum_horizontal(pl.col(keys).is_not_null())
    aggregates = pl.concat(
        ancestors(leaves.filter(filled > len(level)), level)
        .group_by(keys, maintain_order=True)
        .agg("leaf")
        for level in levels
    )
    labels = pl.concat([aggregates.select(keys), leaves.select(keys)])
    refuse(
        labels.join(given, on=keys, how="anti", nulls_equal=True),
        "there are no rows for {}. Every level needs its own forecasts.",
    )
    if len(given) > len(labels):
        refuse(
            given.join(labels, on=keys, how="anti", nulls_equal=True),
            "there are no rows for the series under {}. Add them, or take those rows out.",
        )

    aggregation = as_incidence(aggregates["leaf"], len(leaves))
    names = [pl.when(pl.col(k).is_not_null()).then(pl.lit(name)) for name, k in key_of.items()]
    level = pl.concat_str(names, separator="/", ignore_nulls=True) if names else pl.col(keys[0])
    series_levels = labels.select(level.fill_null("").replace("", "total")).to_series().to_numpy()
    hierarchy = Hierarchy(structure, aggregation, series_levels)
    return LabelledHierarchy(hierarchy, labels.with_row_index("series_index"))
