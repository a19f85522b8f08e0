"""Models that fit a group of related series at once."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from foresum.arrays import IntArray
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.forecasters.series import Fit, Task, UnfitError, failures_as_unfit
from foresum.hierarchy.panel import Panel

# A joint model's parameters grow with the square of its group.
LARGEST_GROUP = 6


class JointForecaster(Forecaster):
    @abstractmethod
    def fit_group(self, tasks: Sequence[Task], names: Sequence[str]) -> list[Fit]:
        """Fit series that end in the same period, or raise `UnfitError`."""

    def batches(self, panel: Panel) -> list[IntArray]:
        if panel.groups is None:
            return super().batches(panel)
        order = np.argsort(panel.groups, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(panel.groups[order])) + 1)

    def forecast(self, panel: Panel) -> Forecasts:
        found = Forecasts.blank(panel, "applies only to the leaves of a group")
        if panel.groups is None or panel.names is None:
            return found
        for group in np.unique(panel.groups[panel.groups >= 0]):
            rows = np.flatnonzero(panel.groups == group)
            members = rows[2 * panel.counts[rows] > panel.counts[rows].max()]
            for row in rows:
                found.summaries[row] = Summary.failed("the series is too short to join its group")
            try:
                with failures_as_unfit():
                    tasks = [Task.of(panel, row) for row in members]
                    fits = self.fit_group(tasks, panel.names[members].tolist())
            except UnfitError as failure:
                for row in members:
                    found.summaries[row] = Summary.failed(str(failure))
                continue
            for row, fit in zip(members, fits, strict=True):
                fit.record(found, row)
        return found
