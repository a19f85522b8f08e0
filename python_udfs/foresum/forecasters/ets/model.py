"""Exponential smoothing: choose among the innovations state space models, and forecast."""

import re
from functools import cache, lru_cache
from itertools import product
from math import log
from typing import Literal, NamedTuple

import numpy as np
from pydantic import field_validator

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError
from foresum.forecasters.box_cox import Power, fit_transformed
from foresum.forecasters.ets import kernel
from foresum.forecasters.ets.distribution import moments, simulate
from foresum.forecasters.ets.kernel import ADDITIVE, MULTIPLICATIVE, NONE
from foresum.forecasters.protocol import PROBABILITIES
from foresum.forecasters.series import (
    Fit,
    SeriesForecaster,
    Task,
    UnfitError,
    criterion,
    require_points,
    unit,
    usable_season,
)

_FORM = re.compile("([AMZ])(N|Ad?|Md?|Z)([NAMZ])")
_LETTERS = "NAM"
_SIMULATED_PATHS = 2000


class Form(NamedTuple):
    error: int
    trend: int
    damped: bool
    season: int

    @property
    def letters(self) -> tuple[str, str, str]:
        trend = _LETTERS[self.trend] + "d" * self.damped
        return _LETTERS[self.error], trend, _LETTERS[self.season]

    def parameter_count(self, season_length: int) -> int:
        """Smoothing parameters, free initial states and the error variance."""
        return 3 + 2 * bool(self.trend) + self.damped + season_length * bool(self.season)


class Ets(SeriesForecaster):
    form: str = "ZZZ"  # error, trend and season; Z is chosen from the data
    additive_only: bool = False
    multiplicative_trend: bool = False
    restrict: bool = True  # leave out the models whose forecast variance is infinite
    criterion: Literal["aicc", "aic"] = "aicc"
    box_cox: Power = None
    bias_adjust: bool = True

    @field_validator("form")
    @classmethod
    def _is_a_form(cls, form: str) -> str:
        if not _FORM.fullmatch(form):
            raise ForesumError(
                f"form '{form}' is no ETS model. Give the error (A, M), the trend (N, A, Ad, M, "
                "Md) and the season (N, A, M), as in AAdA; Z has a part chosen from the data."
            )
        return form

    def fit(self, task: Task) -> Fit:
        return fit_transformed(self._fit, task, self.box_cox, self.bias_adjust)

    def _fit(self, task: Task) -> Fit:
        require_points(task, 7)
        season_length, reason = usable_season(task)
        scale = unit(task.values)
        y = task.values / scale
        forms, codes, penalties = _contest(self, season_length, bool(y.min() > 0), len(y))
        chosen, deviance, point, trace = kernel.search(y, season_length, codes, penalties)
        if chosen < 0:
            raise UnfitError(
                f"no model of the form {self.form} suits these {len(y)} points "
                "(a multiplicative part needs positive values)"
            )
        form = forms[chosen]
        count = form.parameter_count(season_length)
        errors = trace[kernel.ERRORS, : len(y)].copy()
        noise = float(errors @ errors) / (len(y) - count + 1)
        mean, variance, response, bounds = _distribution(form, point, trace, noise, task.horizon)
        return Fit(
            name=f"ETS({','.join(form.letters)})",
            mean=scale * mean,
            variance=scale**2 * variance,
            response=response,
            residuals=scale * (y - trace[kernel.FITTED, : len(y)]),
            innovations=errors if form.error == MULTIPLICATIVE else None,
            skewed_bounds=None if bounds is None else scale * bounds,
            parameters=_parameters(form, point, noise, scale),
            aicc=criterion(deviance + 2 * len(y) * log(scale), count, len(y)),
            form=_fixed(self, form),
            fallback_reason=reason,
        )


class Damped(Ets):
    """The damped trend of Athanasopoulos et al. (2011)."""

    form: str = "AAdA"


@cache
def _fixed(options: Ets, form: Form) -> Ets:
    return options.model_copy(update={"form": "".join(form.letters)})


@lru_cache(maxsize=1024)
def _contest(
    options: Ets, season_length: int, positive: bool, points: int
) -> tuple[list[Form], IntArray, FloatArray]:
    """The models to try, also as rows of codes, and what each one's parameters cost."""
    forms = _candidates(options, season_length > 1, positive)
    counts = (form.parameter_count(season_length) for form in forms)
    penalties = [criterion(0, count, points, options.criterion == "aicc") for count in counts]
    return forms, np.array(forms, dtype=np.int64).reshape(-1, 4), np.array(penalties)


def _candidates(options: Ets, seasonal: bool, positive: bool) -> list[Form]:
    """The models to try, simplest first. A series with no usable season drops that part."""
    [(error, trend, season)] = _FORM.findall(options.form)
    additive = options.additive_only or options.box_cox is not None
    trends = ["N", "A", "Ad", "M", "Md"] if options.multiplicative_trend else ["N", "A", "Ad"]

    def choices(asked: str, every: list[str]) -> list[str]:
        if asked != "Z":
            return [asked] if positive or "M" not in asked else []
        return [part for part in every if "M" not in part or (positive and not additive)]

    forms = []
    for s, t, e in product(
        choices(season, ["N", "A", "M"]) if seasonal else ["N"],
        choices(trend, trends),
        choices(error, ["A", "M"]),
    ):
        unstable = (e == "A" and "M" in t + s) or ("M" in t and s == "A")
        if not (unstable and options.restrict and "Z" in options.form):
            forms.append(Form(_LETTERS.index(e), _LETTERS.index(t[0]), "d" in t, _LETTERS.index(s)))
    return forms


def _distribution(
    form: Form, point: FloatArray, trace: FloatArray, noise: float, horizon: int
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray | None]:
    """Mean, variance and response; and simulated bounds where no formula gives the variance."""
    model = form.error, form.trend, form.season, point, trace
    mean = simulate(*model, np.zeros((1, horizon)))[0]
    response, variance = moments(form.error, form.season, point, trace, mean, noise)
    if form.trend != MULTIPLICATIVE and (form.error, form.season) != (ADDITIVE, MULTIPLICATIVE):
        return mean, variance, response, None
    shocks = np.random.default_rng(0).normal(0, np.sqrt(noise), (_SIMULATED_PATHS, horizon))
    paths = simulate(*model, shocks)
    # A damped growth rate that falls below zero has no power: such a path has collapsed.
    paths = np.nan_to_num(paths)
    return mean, paths.var(axis=0), response, np.quantile(paths, PROBABILITIES, axis=0)


def _parameters(form: Form, point: FloatArray, noise: float, scale: float) -> dict[str, float]:
    alpha, beta, gamma, phi = kernel.smoothing(point)
    parameters = {"alpha": alpha}
    if form.trend != NONE:
        parameters["beta"] = beta
    if form.season != NONE:
        parameters["gamma"] = gamma
    if form.damped:
        parameters["phi"] = phi
    parameters["sigma2"] = noise * (scale**2 if form.error == ADDITIVE else 1.0)
    return parameters
