"""What every forecaster is given, and what it gives back."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.options import Options

# The probabilities behind the interval columns of every table and function.
BOUNDS = {"lo_80": 0.1, "hi_80": 0.9, "lo_95": 0.025, "hi_95": 0.975}
PROBABILITIES = np.array(list(BOUNDS.values()))

# A joint model's parameters grow with the square of its group.
LARGEST_GROUP = 6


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

    def until(self, stop: int) -> "Drivers":
        return replace(self, values=self.values[:, :, :stop], given=self.given[:, :stop])


@dataclass(frozen=True)
class Task:
    values: FloatArray  # (time,) finite, oldest first
    season_length: int
    horizon: int
    drivers: Drivers | None = None

    def until(self, stop: int, horizon: int) -> "Task":
        """The task as it would have been after `stop` points, with the drivers known."""
        drivers = self.drivers and self.drivers.until(stop + horizon)
        return Task(self.values[:stop], self.season_length, horizon, drivers)


class Coefficient(NamedTuple):
    term: str
    estimate: float
    standard_error: float
    p_value: float

    @classmethod
    def table(
        cls, terms: Sequence[str], estimates: FloatArray, errors: FloatArray, freedom: int
    ) -> tuple["Coefficient", ...]:
        """With two-sided p-values from Student's t."""
        p_values = 2 * stdtr(freedom, -np.abs(ratio(estimates, errors, np.nan)))
        return tuple(map(cls, terms, estimates.tolist(), errors.tolist(), p_values.tolist()))


@dataclass(frozen=True)
class Fit:
    name: str  # the model as fitted, such as ETS(M,N,M)
    mean: FloatArray  # (horizon,)
    variance: FloatArray  # (horizon,)
    response: FloatArray  # (horizon,) what is left of a unit shock after 0, 1, ... steps
    residuals: FloatArray  # (time,) actual less one-step fitted value; NaN where there is none
    # The residuals on the scale where the model takes them for equally spread, if that differs.
    innovations: FloatArray | None = None
    skewed_bounds: FloatArray | None = None  # (4, horizon), where the forecast is not normal
    parameters: Mapping[str, float] = field(default_factory=dict)
    aicc: float | None = None
    form: "Forecaster | None" = None  # estimates this same model again, without the search
    fallback_reason: str | None = None
    coefficients: tuple[Coefficient, ...] = ()
    scenarios: FloatArray | None = None  # (scenarios, horizon), where drivers move the mean

    @property
    def shocks(self) -> FloatArray:
        return self.residuals if self.innovations is None else self.innovations

    @property
    def bounds(self) -> FloatArray:
        """The (4, horizon) prediction intervals, in the order of `BOUNDS`."""
        if self.skewed_bounds is not None:
            return self.skewed_bounds
        normal: FloatArray = self.mean + np.outer(ndtri(PROBABILITIES), np.sqrt(self.variance))
        return normal


class Forecaster(Options):
    """A forecasting method. Its fields are the options that a job may set."""

    # Whether it estimates enough to be misled by a series that is nearly all zeros.
    needs_variation: ClassVar[bool] = True

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        """The drivers that it asks for by name; None if it uses no drivers at all."""
        return None

    @abstractmethod
    def fit(self, task: Task) -> Fit:
        """Fit one series, or raise `UnfitError`. Must be deterministic and thread-safe."""


class JointForecaster(Forecaster):
    """A method that fits a group of related series at once."""

    def fit(self, task: Task) -> Fit:
        raise UnfitError("applies only to the leaves of a group")

    @abstractmethod
    def fit_group(self, tasks: Sequence[Task], names: Sequence[str]) -> list[Fit]:
        """Fit series that end in the same period, or raise `UnfitError`."""


def require_points(task: Task, least: int) -> None:
    if len(task.values) < least:
        raise UnfitError(f"needs {least} points and has {len(task.values)}")


def usable_season(task: Task) -> tuple[int, str | None]:
    """The season length that the data can support, and why, if that is not the one asked for."""
    if task.season_length > 1 and len(task.values) < 2 * task.season_length:
        return 1, "under two seasons of data, so no seasonal model was tried"
    return task.season_length, None


def unit(values: FloatArray) -> float:
    """A series' typical size. Fitting in this unit makes results scale with the data."""
    return float(np.abs(values).mean()) or 1.0


def criterion(deviance: float, parameters: int, points: int, corrected: bool = True) -> float:
    """AICc or AIC from -2 log likelihood."""
    if points <= parameters + 1:
        return np.inf
    correction = 2 * parameters * (parameters + 1) / (points - parameters - 1)
    return deviance + 2 * parameters + (correction if corrected else 0.0)
