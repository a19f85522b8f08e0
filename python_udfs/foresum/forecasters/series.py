"""Models written for one series at a time, and the adapter that gives them the panel protocol."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.forecasters.panels import NO_SEASON, TOO_FEW, penalties, units, usable_seasons
from foresum.forecasters.protocol import (
    Coefficient,
    Diagnostic,
    Forecaster,
    Forecasts,
    Summary,
)
from foresum.hierarchy.panel import Panel


class UnfitError(Exception):
    """This model cannot be fitted to this series. The message is the reason that users read."""


@dataclass(frozen=True)
class Drivers:
    """Explanatory series over a task's history and horizon."""

    names: tuple[str, ...]
    periods: tuple[str, ...]  # how messages name each period
    # (paths, drivers, time + horizon). The paths share their past; the first is the baseline, and
    # the rest are scenarios.
    values: FloatArray
    given: BoolArray  # (drivers, time + horizon); false where a value is itself a forecast
    events: tuple[str, ...] = ()  # the dummies among the names
    unlogged: tuple[str, ...] = ()  # never taken in logs


@dataclass(frozen=True)
class Task:
    values: FloatArray  # (time,) finite, oldest first
    season_length: int
    horizon: int
    drivers: Drivers | None = None

    @classmethod
    def of(cls, panel: Panel, row: int) -> "Task":
        start = panel.periods - panel.counts[row]
        drivers = _drivers(panel, row, start)
        return cls(panel.values[row, start:], panel.season_length, panel.horizon, drivers)


@dataclass(frozen=True)
class Fit:
    name: str  # the model as fitted, such as ETS(M,N,M)
    mean: FloatArray  # (horizon,)
    variance: FloatArray  # (horizon,)
    response: FloatArray  # (horizon,) what is left of a unit shock after 0, 1, ... steps
    residuals: FloatArray  # (time,) actual less one-step fitted value; NaN where there is none
    parameters: Mapping[str, float] = field(default_factory=dict)
    aicc: float | None = None
    form: Forecaster | None = None  # estimates this same model again, without the search
    fallback_reason: str | None = None
    coefficients: tuple[Coefficient, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    scenarios: FloatArray | None = None  # (scenarios, horizon), where drivers move the mean

    @classmethod
    def of(cls, found: Forecasts, row: int) -> "Fit":
        """A row of a panel's normal forecasts. Raises `UnfitError` if it failed."""
        summary = found.summaries[row]._asdict()
        if failure := summary.pop("failure"):
            raise UnfitError(failure)
        numbers = ("mean", "variance", "response", "residuals")
        scenarios = found.scenarios[row] if found.scenarios.size else None
        return cls(**summary, **{k: getattr(found, k)[row] for k in numbers}, scenarios=scenarios)

    def record(self, into: Forecasts, row: int) -> None:
        seen = slice(-len(self.residuals), None)
        into.mean[row], into.variance[row] = self.mean, self.variance
        into.response[row] = self.response
        into.residuals[row, seen] = into.shocks[row, seen] = self.residuals
        into.bound_normally(slice(row, row + 1))
        if self.scenarios is not None:
            into.scenarios[row] = self.scenarios
        into.summaries[row] = Summary(
            self.name,
            self.parameters,
            self.aicc,
            self.fallback_reason,
            self.form,
            self.coefficients,
            self.diagnostics,
        )


class SeriesForecaster(Forecaster):
    @abstractmethod
    def fit(self, task: Task) -> Fit:
        """Fit one series, or raise `UnfitError`."""

    def forecast(self, panel: Panel) -> Forecasts:
        return each_series(self.fit, panel)


def each_series(fit: Callable[[Task], Fit], panel: Panel) -> Forecasts:
    found = Forecasts.blank(panel)
    for row in range(len(panel)):
        try:
            with failures_as_unfit():
                fit(Task.of(panel, row)).record(found, row)
        except UnfitError as failure:
            found.summaries[row] = Summary.failed(str(failure))
    return found


@contextmanager
def failures_as_unfit() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (UnfitError, ImportError, MemoryError):
        raise
    except Exception as error:  # libraries raise anything on odd data; one series must not stop all
        raise UnfitError(f"the fit failed ({type(error).__name__}: {error})") from error


def _drivers(panel: Panel, row: int, start: int) -> Drivers | None:
    if panel.drivers is None or panel.days is None or not panel.drivers.present[row].any():
        return None
    every, own = panel.drivers, panel.drivers.present[row]
    return Drivers(
        names=tuple(name for name, has in zip(every.names, own, strict=True) if has),
        periods=tuple(np.datetime_as_string(panel.days[start:-1]).tolist()),
        values=every.values[row][:, own, start:],
        given=every.given[row][own, start:],
        events=every.events,
        unlogged=every.unlogged,
    )


def require_points(task: Task, least: int) -> None:
    if len(task.values) < least:
        raise UnfitError(TOO_FEW.format(least=least, count=len(task.values)))


def usable_season(task: Task) -> tuple[int, str | None]:
    """The season length that the data can support, and why, if that is not the one asked for."""
    season = int(usable_seasons(len(task.values), task.season_length))
    return season, None if season == task.season_length else NO_SEASON


def unit(values: FloatArray) -> float:
    return float(units(np.array(values[None]))[0])


def criterion(deviance: float, parameters: int, points: int, corrected: bool = True) -> float:
    """AICc or AIC from -2 log likelihood."""
    return float(deviance + penalties(parameters, points, corrected))
