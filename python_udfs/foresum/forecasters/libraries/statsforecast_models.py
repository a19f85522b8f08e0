"""Models from statsforecast, through one adapter."""

import threading
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from foresum.forecasters.series import (
    Fit,
    SeriesForecaster,
    Task,
    UnfitError,
    require_points,
    unit,
    usable_season,
)
from foresum.forecasters.simple.intermittent import NOT_DEMAND, USUAL_RATE
from foresum.forecasters.simple.naive import linear_variance

Seasons = tuple[Annotated[int, Field(ge=2)], ...]

_TURN = threading.RLock()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Take turns, with warnings off: a fit is judged by its result.

    statsforecast seeds NumPy's global generator, and warning filters are global too. Such code
    holds the GIL for most of a fit, so threads lose little by waiting.
    """
    with _TURN, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class Adapted(SeriesForecaster):
    label: ClassVar[str]
    least_points: ClassVar[int] = 7
    has_intervals: ClassVar[bool] = True

    @abstractmethod
    def model(self, models: Any, season_length: int, points: int) -> Any:
        """The statsforecast model, from the `statsforecast.models` module."""

    def fit(self, task: Task) -> Fit:
        require_points(task, self.least_points)
        season_length, reason = usable_season(task)
        scale, levels = unit(task.values), {"level": [80]} if self.has_intervals else {}
        with one_at_a_time():
            from statsforecast import models

            model = self.model(models, season_length, len(task.values))
            found = model.forecast(task.values / scale, task.horizon, fitted=True, **levels)
        mean, fitted = (
            scale * np.asarray(found[key], dtype=np.float64) for key in ("mean", "fitted")
        )
        fading = np.where(np.arange(task.horizon) == 0, 1.0, USUAL_RATE)
        residuals = task.values - fitted
        variance = linear_variance(task.values, fading, residuals)
        fit = Fit(self.label, mean, variance, fading, residuals)
        if not self.has_intervals:
            return fit
        width = scale * np.asarray(found["hi-80"] - found["lo-80"], dtype=np.float64)
        # Some are simulated, and so not quite increasing.
        variance = np.maximum.accumulate((width / (2 * ndtri(0.9))) ** 2)
        response = (
            np.sqrt(np.diff(variance, prepend=0) / variance[0]) if variance[0] else fit.response
        )
        return replace(fit, variance=variance, response=response, fallback_reason=reason)


class Theta(Adapted):
    label: ClassVar[str] = "Theta"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.Theta(season_length)


class Drift(Adapted):
    label: ClassVar[str] = "drift"
    least_points: ClassVar[int] = 3

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.RandomWalkWithDrift()


class Ces(Adapted):
    label: ClassVar[str] = "CES"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.AutoCES(season_length)


class PeerEts(Adapted):
    label: ClassVar[str] = "statsforecast AutoETS"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.AutoETS(season_length)


class PeerArima(Adapted):
    label: ClassVar[str] = "statsforecast AutoARIMA"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.AutoARIMA(season_length=season_length)


class MultiSeasonal(Adapted):
    cycles: Seasons = ()  # longer seasons, in multiples of the first: 52 adds years to weeks

    def seasons(self, season_length: int, points: int) -> list[int]:
        if season_length == 1:
            raise UnfitError("needs a season, and two of them in the data")
        lengths = [season_length * count for count in (1, *self.cycles)]
        return [length for length in lengths if 2 * length <= points]


class Mstl(MultiSeasonal):
    label: ClassVar[str] = "MSTL"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.MSTL(self.seasons(season_length, points))


class Tbats(MultiSeasonal):
    label: ClassVar[str] = "TBATS"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.AutoTBATS(self.seasons(season_length, points))


class Intermittent(Adapted):
    has_intervals: ClassVar[bool] = False

    def fit(self, task: Task) -> Fit:
        if task.values.min() < 0:
            raise UnfitError(NOT_DEMAND)
        return super().fit(task)


class Adida(Intermittent):
    label: ClassVar[str] = "ADIDA"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.ADIDA()


class Imapa(Intermittent):
    label: ClassVar[str] = "IMAPA"

    def model(self, models: Any, season_length: int, points: int) -> Any:
        return models.IMAPA()
