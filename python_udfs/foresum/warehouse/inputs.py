"""A job's table or file as rows of labels, a period's text and one column's values."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from foresum.errors import ForesumError, about, listing
from foresum.frames import fetch
from foresum.jobs.columns import own_name, require_column
from foresum.jobs.file_input import FileInput
from foresum.jobs.job import Finding, Job
from foresum.jobs.selection import Columns, asked_for, summed_over
from foresum.jobs.settings import Settings
from foresum.warehouse.run import Run
from foresum.warehouse.templates import macros


def table_rows(run: Run, name: str, settings: Settings) -> tuple[str, list[Finding]]:
    table, dimensions = run.session.sql(f"from {name}"), settings.parsed_structure.columns
    asked = asked_for(table, {column: column for column in table.columns}, settings)
    time, labels, [value] = (
        [require_column(column, table.columns) for column in own]
        for own in (settings.time_column, dimensions, [settings.value_column])
    )
    others = {
        column: column
        for column, kind in zip(table.columns, table.types, strict=True)
        if kind.id in ("varchar", "enum") and column not in (*time, *labels, value)
    }
    kept, found = summed_over(table.filter(asked), Columns(time, labels, value, others), settings)
    chosen = f"(from {name} where {asked} and {kept})"
    per = settings.per and require_column(settings.per, table.columns)
    return macros().input_rows(chosen, time, value, labels, settings.reading_zone, per), found


def file_rows(
    run: Run, options: FileInput, settings: Settings
) -> tuple[pl.DataFrame, list[Finding]]:
    from foresum.files.reading import read_file

    with about(f"file '{options.file}'"):
        read = partial(read_file, run.session, run.runtime.resolve(options.file), options)
        rows, found = read(settings)
        if not settings.per:
            return rows, found
        with about("per"):
            below, of_below = read(settings.model_copy(update={"value_column": settings.per}))
            return _side_by_side(rows, below), list(dict.fromkeys([*found, *of_below]))


def _side_by_side(rows: pl.DataFrame, below: pl.DataFrame) -> pl.DataFrame:
    """A file's rows, with the values of another reading of it as their denominators."""
    if rows.equals(below):
        raise ForesumError(
            "it gives the same numbers as value_column. Lay the file out with a row for each "
            "period, and a column for each of the two."
        )
    keys = ["raw_labels", "time_text", "copy"]
    rows, below = (
        own.with_columns(copy=pl.int_range(pl.len()).over(keys[:2])) for own in (rows, below)
    )
    below = below.rename({"value": "denominator"})
    return rows.join(below, keys, "left", nulls_equal=True, maintain_order="left").drop("copy")


def own_drivers(run: Run, job: Job, relations: Mapping[str, str]) -> pl.DataFrame:
    """A table of drivers from the input's own columns, each read as the value column is."""
    assert job.settings.drivers
    dates = run.table("foresum_input_dates").where("input_date is not null", job=job.name)
    leaves = run.table("foresum_leaves").where("leaf_index is not null", job=job.name)
    dimensions, keys = job.settings.parsed_structure.columns, ["labels", "input_date"]
    places = (
        fetch(dates.select("time_text, input_date")),
        fetch(leaves.select("raw_labels, labels")),
    )
    columns = []
    for name, rules in job.settings.drivers.columns.items():
        rows = _column(
            run, job.settings.model_copy(update={"value_column": name, "per": None}), relations
        )
        rows = rows.drop_nulls("value").join(places[0], "time_text").join(places[1], "raw_labels")
        value = getattr(pl.col("value").sort(), rules.aggregate)()
        columns.append(rows.group_by(keys).agg(value.alias(f"?{name}")))
    return pl.concat(columns, how="align").select(
        *(pl.col("labels").list.get(i).alias(name) for i, name in enumerate(dimensions)),
        pl.col("input_date").alias(own_name("period", dimensions)),
        *(pl.col(f"?{name}").alias(name) for name in job.settings.drivers.columns),
    )


def _column(run: Run, settings: Settings, relations: Mapping[str, str]) -> pl.DataFrame:
    if isinstance(settings.input, FileInput):
        return file_rows(run, settings.input, settings)[0]
    rows = fetch(run.session.sql(table_rows(run, relations["input"], settings)[0]))
    if len(bad := rows["bad_value"].drop_nulls().unique().sort()):
        raise ForesumError(
            f"column '{settings.value_column}' holds {listing(bad)}. Each must be a finite number."
        )
    return rows
