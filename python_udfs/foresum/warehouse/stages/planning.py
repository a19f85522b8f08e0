"""The rows of foresum_intervals that a planner asks for: overrides, targets and sample paths."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.errors import amount, listing
from foresum.evaluate.paths import matched
from foresum.evaluate.quantiles import Distribution
from foresum.frames import as_lists
from foresum.jobs.job import Finding, Job
from foresum.reconcile.engine import Problem
from foresum.warehouse.each_job import findings

_KEYS = ["series_index", "grain", "period"]
_CHANCES = 400  # quantiles that a target is held against
_MOVED = 1e-9  # of a forecast; less is rounding
_MOST_TOLD = 10  # overrides that get a finding each


def evenly(count: int) -> FloatArray:
    """The probabilities of `count` equally likely outcomes."""
    return (np.arange(count) + 0.5) / count


def target_rows(job: Job) -> pl.DataFrame:
    """With the `position` among the published periods of those that are forecast."""
    kinds = [pl.String, pl.Int64, pl.String, pl.Date, pl.Float64, pl.Float64]
    names = ["target_name", *_KEYS, "target", "expected"]
    rows = pl.DataFrame(job.targets, list(zip(names, kinds, strict=True)), orient="row")
    return rows.join(job.published.keys.with_row_index("position"), _KEYS[1:], "left")


def chances_ahead(job: Job, targets: pl.DataFrame, found: Distribution) -> pl.DataFrame:
    """Of the targets for `found`'s series that are forecast, counting what has happened."""
    is_own = pl.col("series_index").is_between(found.rows.start, found.rows.stop, "left")
    own = targets.filter(is_own, pl.col("position").is_not_null())
    series, places = own["series_index"].to_numpy(), own["position"].to_numpy()
    rows, each = np.unique(series - found.rows.start, return_inverse=True)
    to_date = job.published.to_date[series, places]
    outcomes = found.quantiles(evenly(_CHANCES), rows)[each, places] + to_date[:, None]
    return own.drop("position").with_columns(
        expected=found.point[rows[each], places] + to_date,
        chance=_reaches(outcomes, own["target"].to_numpy()[:, None]).mean(axis=1),
    )


def other_targets(job: Job, targets: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Those whose period is over, and those that the job cannot judge."""
    own = targets.filter(pl.col("position").is_null()).drop("position")
    actual, target = own["expected"].to_numpy(), own["target"].to_numpy()
    chance = np.where(np.isnan(actual), np.nan, _reaches(actual, target))
    yield own.with_columns(pl.Series("chance", chance, nan_to_null=True))
    unjudged = own.filter(pl.col("expected").is_null()).select(_KEYS[1:]).unique().sort("period")
    if len(unjudged):
        periods = listing(f"the {grain} of {day}" for grain, day in unjudged.iter_rows())
        message = (
            f"some targets have no forecast, since history and horizon do not cover {periods}. "
            "Forecast further, or take them out"
        )
        yield findings([Finding("warning", "target_unused", message)])


def _reaches(outcomes: FloatArray, targets: FloatArray) -> FloatArray:
    return np.asarray(outcomes >= targets - _MOVED * np.abs(targets), np.float64)


def override_effects(
    job: Job, published: pl.DataFrame, plain: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """From the forecasts and bounds with the overrides, and those without them."""
    columns = [name for name in plain.columns if name not in _KEYS]
    is_moved = pl.any_horizontal(
        (pl.col(name) - published[name]).abs() > _MOVED * published[name].abs() for name in columns
    )
    kinds = [pl.Int64, pl.String, pl.Date, pl.Float64, pl.Boolean]
    schema = list(zip([*_KEYS, "override", "is_pinned"], kinds, strict=True))
    given = pl.DataFrame(job.overrides.given, schema, orient="row")
    given = given.sort("is_pinned").unique(_KEYS, keep="last")
    both = plain.with_columns(is_moved=is_moved, after=published["forecast"])
    both = both.join(given, _KEYS, "left", maintain_order="left")
    rows = both.filter(pl.col("is_moved") | pl.col("override").is_not_null())
    yield rows.select(*_KEYS, "override", "is_pinned", model_values=pl.concat_list(columns))
    yield findings(_told(job, both))


def _told(job: Job, both: pl.DataFrame) -> Iterator[Finding]:
    """The overrides that stray furthest from the model."""
    own = both.drop_nulls("override")
    own = own.sort((pl.col("override") - pl.col("forecast")).abs(), *_KEYS, descending=True)
    for row in own.head(_MOST_TOLD).iter_rows(named=True):
        how = "pinned at" if row["is_pinned"] else "overridden with"
        names = "override", "forecast", "lo_80", "hi_80", "after"
        given, model, low, high, after = (amount(row[name]) for name in names)
        message = (
            f"the {row['grain']} of {row['period']} is {how} {given}, where the model has {model} "
            f"(80%: {low} to {high})"
        )
        message += f"; made to add up, it is published as {after}" * (not row["is_pinned"])
        yield Finding("info", "override", message, row["series_index"])
    if len(own) > _MOST_TOLD:
        message = (
            f"there are {len(own) - _MOST_TOLD:,} more overrides; see foresum_override_effects"
        )
        yield Finding("info", "override", message)


def path_rows(job: Job, problem: Problem, paths: FloatArray, wanted: FloatArray) -> pl.DataFrame:
    """A row per leaf and period, from its raw paths and every series' published quantiles."""
    periods, steps, leaves = job.published, job.settings.horizon, job.hierarchy.leaves
    names = periods.keys["grain"]
    grains = [(names == own).to_numpy() for own in names.unique(maintain_order=True)]
    grains.sort(key=np.count_nonzero, reverse=True)
    floored, own = problem.non_negative_series[leaves], paths[:, :steps]
    own[:] = matched(own, wanted, job.hierarchy, periods.sums[:, :steps], grains, floored)
    if problem.ceilings:
        paths = problem.on_leaves.clipped(paths.reshape(-1, paths.shape[2])).reshape(paths.shape)
    found = paths[:, :steps].copy()
    found[:, 0] += job.basis.so_far[leaves, None]
    days = job.timeline.days(job.history.periods + np.arange(steps))
    columns = {
        "series_index": np.arange(leaves.start, leaves.stop).repeat(steps),
        "period": np.tile(days, len(found)),
        "path_values": as_lists(found.reshape(-1, found.shape[2])),
    }
    return pl.DataFrame(columns)
