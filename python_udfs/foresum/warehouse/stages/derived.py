"""The rows behind foresum_ratios and foresum_hours, and behind their scores."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.derived.hourly.hours import observed
from foresum.evaluate.backtest import LAST_YEAR, Outcome
from foresum.evaluate.calibration import factor_grid
from foresum.evaluate.derived import Usual
from foresum.forecasters.protocol import BOUNDS, PROBABILITIES
from foresum.frames import FLOATS, as_lists
from foresum.jobs.job import Job

_FIGURES = ["forecast", *BOUNDS]
RATIO = pl.Struct(dict.fromkeys([*_FIGURES, "numerator", "denominator"], pl.Float64))
# A run of a series' hours from the one numbered `first`, and that run's times.
HOURS = pl.Struct({"first": pl.Int64} | dict.fromkeys(["actual", *_FIGURES], FLOATS))
CLOCK = pl.Struct({"first": pl.Int64} | dict.fromkeys(["local", "utc"], pl.List(pl.Datetime("us"))))
SCORED = pl.Struct({"step": pl.Int64} | dict.fromkeys(["actual", *_FIGURES], pl.Float64))
_LONGEST_RUN = 672  # hours. DuckDB is slow over longer lists.


def published_rows(
    job: Job, usual: Usual, factors: dict[tuple[str, int], float]
) -> Iterator[pl.DataFrame]:
    assert job.trial.derived
    outlook = job.trial.derived.outlook(usual, job.published.past)
    grid = factor_grid(factors, job.hierarchy.deepest_levels, outlook.spans)
    bounds = np.concatenate([own.quantiles(PROBABILITIES) for own in outlook.distributions(grid)])
    bounds[np.isnan(outlook.point)] = np.nan
    figures = dict(zip(_FIGURES, [outlook.point, *np.moveaxis(bounds, 2, 0)], strict=True))
    if job.basis.hours:
        yield from _hours(job, figures)
        return
    figures |= outlook.parts
    rows = job.published.rows(slice(0, job.hierarchy.size))
    values = pl.DataFrame({name: own.ravel() for name, own in figures.items()}, nan_to_null=True)
    yield rows.with_columns(ratio=values.to_struct())


def _hours(job: Job, figures: dict[str, FloatArray]) -> Iterator[pl.DataFrame]:
    hours, actual = job.basis.hours, observed(job.basis)
    assert hours
    starts = range(0, hours.seen, _LONGEST_RUN)
    runs = {first: {"actual": actual[:, first : first + _LONGEST_RUN]} for first in starts}
    runs[hours.seen] = {name: own[:, : hours.ahead] for name, own in figures.items()}
    for first, values in runs.items():
        [count] = {own.shape[1] for own in values.values()}
        times = {
            name: [pl.Series(getattr(hours.clock, name)[first : first + count])]
            for name in ("local", "utc")
        }
        clock = pl.DataFrame(
            {"first": first} | times | ({} if job.settings.time_zone else {"utc": None}),
            CLOCK.to_schema(),
        )
        yield clock.select(clock=pl.struct(pl.all()))
        lists = dict.fromkeys(["actual", *_FIGURES]) | {
            k: as_lists(own) for k, own in values.items()
        }
        rows = pl.DataFrame({"first": first} | lists, HOURS.to_schema()).select(
            hours=pl.struct(pl.all())
        )
        yield rows.with_row_index("series_index")


def scored_rows(
    job: Job, outcome: Outcome, model: str, with_last_year: bool
) -> Iterator[pl.DataFrame]:
    """One model's backtest of the ratio or the hours."""
    assert job.trial.derived
    first, name = next(iter(outcome.derived), (None,))[0], pl.lit(job.trial.derived.name)
    for (method, stop), columns in outcome.derived.items():
        rows = pl.DataFrame({k: own.ravel() for k, own in columns.items()}, nan_to_null=True)
        rows = rows.drop_nulls("actual").with_columns(
            pl.lit(None, pl.Float64).alias(k) for k in BOUNDS if k not in columns
        )
        rivals = {(model, method): rows}
        if with_last_year and method == first:
            blank = (pl.lit(None, pl.Float64).alias(own) for own in BOUNDS)
            rivals[LAST_YEAR, LAST_YEAR] = rows.with_columns(blank, forecast=LAST_YEAR)
        for (by, how), own in rivals.items():
            yield own.drop_nulls("forecast").select(
                "series_index",
                scored=pl.struct(field.name for field in SCORED.fields),
                derived=name,
                model=pl.lit(by),
                method=pl.lit(how),
                origin=job.timeline.day(stop - 1),
            )
