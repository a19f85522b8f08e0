"""The tables that the default job is tried on, and the origins that it is run from."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property

import duckdb
import numpy as np
import polars as pl
from common import public_data, public_file
from field import load

from foresum.hierarchy.structure import Structure
from foresum.jobs.job import Job
from foresum.warehouse.reading import Staged, read_job
from foresum.warehouse.run import Run
from foresum.warehouse.runner import Runner
from proving import made_up

# The field has one weekly set, so some daily ones are also summed to weeks.
BY_WEEK = ("bakery", "hotels", "m5", "hong_kong_crossings")
_SEEDS = 8
_YEARS_TRIED = 8  # the latest ones
KEYS = {"input": "rows", "time_column": "period", "value_column": "value"}


@dataclass(frozen=True)
class Ground:
    name: str  # grounds of one name share a line of the results
    rows: pl.DataFrame
    keys: dict
    listed: tuple[date, ...] = ()  # the origins of the published figures

    @cached_property
    def periods(self) -> list[date]:
        """The first day of each, as the rows have it."""
        days = self.job.timeline.days(np.arange(self.job.history.periods))
        return (days + (np.datetime64(self.rows["period"].min()) - days[0])).tolist()

    @cached_property
    def job(self) -> Job:
        """On all the rows. It gives the actuals, and the quick form cuts it at each origin."""
        session = duckdb.connect()
        session.register("given", self.rows)
        keys = self.keys | {"totals": False}
        runner = Runner(session, {"study": keys}, dict.fromkeys(["rows", "drivers"], "given"))
        session.execute(runner.macros.date_macro())
        for model in ("observations", "hierarchy", "calendar"):
            runner.build(f"foresum_{model}")
        run = Run(session, "nothing", session.table("foresum_inputs"))
        return read_job(run, Staged.of(run), "study")

    def stops(self, count: int, design: bool) -> list[int]:
        """How many periods each origin has seen: evenly spread, from a short history on."""
        n, steps, year = len(self.periods), self.keys["horizon"], self.job.trial.year
        every = np.arange(max(min(year, 2 * steps), n - _YEARS_TRIED * year), n - steps + 1)
        if design:
            is_open = ~self.held_out
            every = every[[is_open[stop : stop + steps].mean() >= 0.25 for stop in every]]
        spread = every[np.linspace(0, len(every) - 1, count).round().astype(int)].tolist()
        return sorted({*spread, *([] if design else self._listed_stops)})

    @property
    def held_out(self) -> np.ndarray:
        """The periods that the published figures score, which design must not look at."""
        flags = np.zeros(len(self.periods), bool)
        for stop in self._listed_stops:
            flags[stop : stop + self.keys["horizon"]] = True
        return flags

    @property
    def _listed_stops(self) -> list[int]:
        last = len(self.periods) - self.keys["horizon"]  # whole weeks may end sooner than days
        return [min(int(np.searchsorted(self.periods, day, "right")), last) for day in self.listed]


def kinds() -> dict[str, list[str]]:
    """The grounds' names, under the heading of each kind."""
    return {
        "field": list(_sets()),
        "by week": [f"{name} by week" for name in BY_WEEK],
        "M4": ["m4_weekly"],
        "made up": [f"made up by {grain}" for grain in made_up.GRAINS],
    }


@cache
def grounds(name: str) -> list[Ground]:
    if name.startswith("made up"):
        return [made_up_ground(seed, name.split()[-1]) for seed in range(_SEEDS)]
    if name == "m4_weekly":
        return [_m4_weekly()]
    entry = _sets()[name.removesuffix(" by week")]
    ground = Ground(
        name, *load(name.split()[0], entry), (*map(date.fromisoformat, entry["origins"]),)
    )
    return [_by_week(ground) if name.endswith(" by week") else ground]


def made_up_ground(seed: int, grain: str, **size) -> Ground:
    rows = made_up.as_rows(made_up.eventful(seed, grain, **size), grain)
    keys = {"structure": made_up.STRUCTURE, "horizon": made_up.GRAINS[grain][1]}
    return Ground(f"made up by {grain}", rows, KEYS | keys)


@cache
def _sets() -> dict:
    return json.loads(public_file("field/sets.json").read_text())


def _by_week(daily: Ground) -> Ground:
    first, last = daily.rows["period"].min(), daily.rows["period"].max()
    weeks = daily.rows.with_columns(pl.col("period").dt.truncate("1w"))
    whole = weeks.filter(pl.col("period").is_between(first, last - timedelta(6)))
    rows = whole.group_by("period", *Structure.parse(daily.keys["structure"]).columns)
    keys = {key: own for key, own in daily.keys.items() if key != "drivers"}
    keys["horizon"] //= 7
    return Ground(daily.name, rows.agg(pl.sum("value")), keys, daily.listed)


def _m4_weekly() -> Ground:
    """The series have no dates, so all are made to end on one Monday."""
    rows = public_data("m4_weekly_training.parquet")
    back = pl.col("step").max().over("series") - pl.col("step")
    rows = rows.with_columns(period=pl.date(2018, 1, 1) - pl.duration(weeks=back))
    keys = {"structure": "series", "horizon": 13, "totals": False}  # some are sums of others
    return Ground("m4_weekly", rows.drop("step"), KEYS | keys)
