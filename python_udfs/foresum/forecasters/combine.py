"""Forecasters made of others: a combination, and a choice by past errors."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.errors import ForesumError
from foresum.forecasters.fallback import Chain, named_drivers, sound_fit
from foresum.forecasters.protocol import (
    Fit,
    Forecaster,
    JointForecaster,
    Task,
    UnfitError,
    require_points,
)
from foresum.forecasters.registry import build


class Composite(Forecaster):
    models: Annotated[tuple[Any, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _members_exist(self) -> Self:
        for name, member in self.members:
            if isinstance(member, JointForecaster):
                raise ForesumError(
                    f"{name} fits groups, so it cannot be a member. List it on its own."
                )
        return self

    @cached_property
    def members(self) -> Chain:
        return [build(entry) for entry in self.models]

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        return named_drivers(self.members)


class Combine(Composite):
    statistic: Literal["mean", "median"] = "mean"

    def fit(self, task: Task) -> Fit:
        fits, reasons = [], []
        for name, forecaster in self.members:
            try:
                fits.append((sound_fit(forecaster, task), forecaster))
            except UnfitError as failure:
                reasons.append(f"{name} was left out: {failure}")
        if not fits:
            raise UnfitError("; ".join(reasons))
        reasons += filter(None, (fit.fallback_reason for fit, _ in fits))
        form = Combine(models=tuple(fit.form or own for fit, own in fits), statistic=self.statistic)
        combined = combination([fit for fit, _ in fits], self.statistic)
        return replace(
            combined, form=form, fallback_reason="; ".join(dict.fromkeys(reasons)) or None
        )


def combination(fits: list[Fit], statistic: str) -> Fit:
    """Members' errors are taken to move together, so their spreads and bounds are averaged."""

    def centre(rows: list[FloatArray]) -> FloatArray:
        values = np.array(rows)
        if statistic == "mean":
            return known_mean(values, axis=0)
        # NaN sorts last, so the middle of the known values is found by counting them.
        known = np.count_nonzero(~np.isnan(values), axis=0)
        middles = np.stack([np.maximum(known - 1, 0) // 2, known // 2])
        return np.asarray(np.take_along_axis(np.sort(values, axis=0), middles, axis=0).mean(axis=0))

    mean = centre([fit.mean for fit in fits])
    shocks = [ratio(fit.shocks, np.sqrt(known_mean(fit.shocks**2)), np.nan) for fit in fits]
    varied = [fit.scenarios for fit in fits if fit.scenarios is not None]
    scenarios = (
        [
            np.broadcast_to(fit.mean, varied[0].shape) if fit.scenarios is None else fit.scenarios
            for fit in fits
        ]
        if varied
        else []
    )
    return Fit(
        name=f"{statistic} of {', '.join(fit.name for fit in fits)}",
        mean=mean,
        variance=np.mean([np.sqrt(fit.variance) for fit in fits], axis=0) ** 2,
        response=np.mean([fit.response for fit in fits], axis=0),
        residuals=centre([fit.residuals for fit in fits]),
        innovations=centre(shocks),
        skewed_bounds=mean + np.mean([fit.bounds - fit.mean for fit in fits], axis=0),
        scenarios=centre(scenarios) if scenarios else None,
    )


class Select(Composite):
    """The member with the least absolute error from the last few origins of the series."""

    models: Annotated[tuple[Any, ...], Field(min_length=1)] = (
        "ets",
        "arima",
        {"model": "moving_average", "window": 3},
    )
    origins: PositiveInt = 4

    def fit(self, task: Task) -> Fit:
        require_points(task, 12)
        n = len(task.values)
        steps = min(task.horizon, max(1, n // 5))
        stops = range(max(n - steps - self.origins + 1, 2 * n // 3), n - steps + 1)
        errors = [_past_error(forecaster, task, stops, steps) for _, forecaster in self.members]
        for error, (_, forecaster) in sorted(
            zip(errors, self.members, strict=True), key=lambda p: p[0]
        ):
            try:
                fit = sound_fit(forecaster, task)
            except UnfitError:
                continue
            parameters = {**fit.parameters, "selection_mae": error}
            return replace(fit, parameters=parameters, form=fit.form or forecaster)
        raise UnfitError("none of its models could be fitted")


def _past_error(forecaster: Forecaster, task: Task, stops: range, steps: int) -> float:
    misses = []
    for stop in stops:
        try:
            fit = sound_fit(forecaster, task.until(stop, steps))
        except UnfitError:
            return np.inf
        # The form is chosen at the first origin and kept, which saves all but one search.
        forecaster = fit.form or forecaster
        misses.append(np.abs(fit.mean - task.values[stop : stop + steps]))
    return float(np.mean(misses))
