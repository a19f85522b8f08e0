"""What the models with drivers share: logs, dummies, and the checks on their terms."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.forecasters.box_cox import back_transformed
from foresum.forecasters.protocol import Forecasts
from foresum.forecasters.series import Fit, SeriesForecaster, Task, UnfitError, usable_season
from foresum.hierarchy.panel import Panel

_SPARE_POINTS = 3


@dataclass(frozen=True)
class Terms:
    """Named regressors over a task's history and horizon."""

    names: tuple[str, ...]
    values: FloatArray  # (paths, terms, time + horizon)

    def __add__(self, other: "Terms") -> "Terms":
        paths = max(len(self.values), len(other.values))
        parts = [np.broadcast_to(t.values, (paths, *t.values.shape[1:])) for t in (self, other)]
        return Terms(self.names + other.names, np.concatenate(parts, axis=1))

    def only(self, names: Sequence[str]) -> "Terms":
        return Terms(tuple(names), self.values[:, [self.names.index(name) for name in names]])

    def lagged(self, lag: int) -> "Terms":
        """Shifted later by `lag`; the first `lag` periods are meaningless."""
        names = tuple(f"{name} lag {lag}" if lag else name for name in self.names)
        return Terms(names, np.roll(self.values, lag, axis=2))


@dataclass(frozen=True)
class Design:
    task: Task  # with its values on the model's scale
    drivers: Terms
    given: BoolArray  # (drivers, time + horizon)
    events: Terms

    @property
    def points(self) -> int:
        return len(self.task.values)

    def constant(self) -> Terms:
        return Terms(("intercept",), np.ones((1, 1, self.points + self.task.horizon)))

    def seasons(self, wanted: bool) -> Terms:
        """Dummies for all seasons but that of the first period."""
        count = usable_season(self.task)[0] if wanted else 1
        phases = np.arange(self.points + self.task.horizon) % count
        names = tuple(f"season {phase + 1}" for phase in range(1, count))
        return Terms(names, (phases == np.arange(1, count)[:, None]).astype(np.float64)[None])


def read_design(task: Task, wanted: Sequence[str] | None, log: bool) -> Design:
    """The task's drivers, or the `wanted` ones, checked and taken in logs."""
    drivers, n = task.drivers, len(task.values)
    if drivers is None:
        raise UnfitError("there are no drivers for this series")
    names = (
        [name for name in drivers.names if name not in drivers.events] if wanted is None else wanted
    )
    for name in names:
        if name not in drivers.names:
            raise UnfitError(f"there is no driver '{name}' for this series")
    every = Terms(drivers.names, drivers.values)
    chosen = every.only(names)
    for row, name in enumerate(names):
        values = chosen.values[:, row]
        if np.isnan(values).any():
            period = drivers.periods[np.isnan(values).any(axis=0).argmax()]
            raise UnfitError(f"driver '{name}' has no value for {period}; add that row")
        if log and name not in drivers.unlogged:
            if values.min() <= 0:
                period = drivers.periods[(values <= 0).any(axis=0).argmax()]
                raise UnfitError(
                    f"driver '{name}' is not positive at {period}, so it has no logarithm; "
                    "set log: false for that column"
                )
            chosen.values[:, row] = np.log(values)
    if log and task.values.min() <= 0:
        period = drivers.periods[(task.values <= 0).argmax()]
        raise UnfitError(
            f"the value column is not positive at {period}, so it has no logarithm; "
            "set log: false for the model"
        )
    # An event that the history has not seen has no effect that could be estimated.
    seen = [name for name in drivers.events if np.ptp(every.only([name]).values[0, 0, :n]) > 0]
    given = drivers.given[[drivers.names.index(name) for name in names]]
    task = replace(task, values=np.log(task.values)) if log else task
    return Design(task, chosen, given, every.only(seen))


def require_estimable(names: Sequence[str], past: FloatArray) -> None:
    """Refuse (terms, points) regressors that are too many, or that repeat one another."""
    if past.shape[1] < len(names) + _SPARE_POINTS:
        raise UnfitError(
            f"{len(names)} terms ({', '.join(names)}) are too many for {past.shape[1]} points; "
            "use fewer drivers or lags"
        )
    triangle = np.asarray(np.linalg.qr(past.T, mode="r"))
    for name, new, row in zip(names, np.abs(triangle.diagonal()), past, strict=True):
        if new <= 1e-8 * np.linalg.norm(row):
            raise UnfitError(
                f"'{name}' is constant, or collinear with other terms; drop one of them"
            )


class DriverModel(SeriesForecaster):
    drivers: tuple[str, ...] | None = None  # none uses all of the job's
    log: bool = True  # of series and drivers, which makes coefficients elasticities
    seasonal_dummies: bool = True
    bias_adjust: bool = True

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        return self.drivers or ()

    def fit(self, task: Task) -> Fit:
        return self.fit_design(read_design(task, self.drivers, self.log))

    def forecast(self, panel: Panel) -> Forecasts:
        found = super().forecast(panel)
        if not self.log:
            return found
        ones = np.ones((len(panel), 1))
        return back_transformed(found, np.log(panel.values), 0, ones, self.bias_adjust)

    @abstractmethod
    def fit_design(self, design: Design) -> Fit:
        """Fit on the design's own scale."""
