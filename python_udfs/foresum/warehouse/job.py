"""One job, as the engine sees it: its settings, and its tables turned into arrays."""

import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from foresum.arrays import BoolArray
from foresum.evaluate.backtest import Trial
from foresum.hierarchy.history import History
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.methods import Method
from foresum.warehouse.frames import Relation, Session, as_incidence, fetch, rows_where
from foresum.warehouse.jobs import Runtime
from foresum.warehouse.settings import Grain, Settings

# The sums that backtests score: the lengths of the calendar periods that are published.
_SCORED_SPANS: dict[Grain, tuple[int, ...]] = {
    "day": (1, 7, 30, 91, 365),
    "week": (1,),
    "month": (1, 3, 12),
    "quarter": (1, 4),
    "year": (1,),
}


@dataclass(frozen=True)
class Job:
    session: Session
    plan: dict[str, Any]  # its row of foresum_plans
    all_nodes: Relation
    all_observations: Relation

    @property
    def name(self) -> str:
        return str(self.plan["job"])

    @property
    def grain(self) -> Grain:
        grain: Grain = self.plan["grain"]
        return grain

    @cached_property
    def settings(self) -> Settings:
        return Settings.parse(json.loads(self.plan["settings"]))

    @cached_property
    def runtime(self) -> Runtime:
        return Runtime.parse(json.loads(self.plan["runtime"]))

    @cached_property
    def relations(self) -> dict[str, str]:
        """The SQL names of the job's tables, by role."""
        return dict(json.loads(self.plan["relations"]))

    @property
    def season_length(self) -> int:
        return self.settings.season(self.grain)

    @cached_property
    def horizon(self) -> Horizon:
        return self.settings.layout(self.grain)

    @cached_property
    def methods(self) -> list[Method]:
        return self.settings.parsed_methods(self.grain)

    @cached_property
    def calendar(self) -> pl.DataFrame:
        """A row per period of history and horizon, and per calendar grain that holds it."""
        return pl.DataFrame(self.plan["calendar"])

    @cached_property
    def periods(self) -> list[date]:
        """First days, through history and horizon."""
        return self.calendar.filter(grain=self.grain)["period"].to_list()

    @cached_property
    def series(self) -> pl.DataFrame:
        nodes = rows_where(self.all_nodes, job=self.name).order("series_index")
        return fetch(nodes.select("series_index, series_id, level, labels, is_leaf, leaf_indexes"))

    @cached_property
    def hierarchy(self) -> Hierarchy:
        members = self.series.filter(is_leaf=False)["leaf_indexes"]
        aggregation = as_incidence(members, len(self.series) - len(members))
        levels = self.series["level"].to_numpy()
        return Hierarchy(self.settings.parsed_structure, aggregation, levels)

    @cached_property
    def history(self) -> History:
        rows = rows_where(self.all_observations, job=self.name)
        cells = rows.select("leaf_index, period_index, value, is_estimated").fetchnumpy()
        shape = self.hierarchy.aggregation.shape[1], self.plan["period_count"]
        values, estimated = np.full(shape, np.nan), np.zeros(shape, dtype=np.bool_)
        places = np.asarray(cells["leaf_index"]), np.asarray(cells["period_index"])
        values[places], estimated[places] = cells["value"], cells["is_estimated"]
        return History(self.hierarchy, values, estimated)

    @cached_property
    def trial(self) -> Trial:
        settings = self.settings
        spans = tuple(span for span in _SCORED_SPANS[self.grain] if span <= settings.horizon)
        return Trial(
            settings.backtest,
            settings.intervals,
            self.history,
            self.horizon,
            settings.horizon,
            spans,
            self.season_length,
            self.methods,
            settings.non_negative,
        )

    @property
    def non_negative(self) -> BoolArray:
        return self.history.non_negative(self.settings.non_negative)
