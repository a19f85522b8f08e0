"""Exponential smoothing: choose among the innovations state space models, and forecast."""

import re
from functools import cache
from itertools import compress, product
from typing import Literal, NamedTuple

import numpy as np
from pydantic import field_validator

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError
from foresum.forecasters.box_cox import Power, forecast_transformed
from foresum.forecasters.ets import kernel
from foresum.forecasters.ets.distribution import simulate
from foresum.forecasters.ets.kernel import ADDITIVE, MULTIPLICATIVE
from foresum.forecasters.ets.panel import fit_rows
from foresum.forecasters.panels import (
    NO_SEASON,
    by_group,
    penalties,
    too_few,
    units,
    unless,
    usable_seasons,
)
from foresum.forecasters.protocol import PROBABILITIES, Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel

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

    @property
    def has_formula(self) -> bool:
        """For its forecast variance. Any other's is simulated."""
        mixed = (self.error, self.season) == (ADDITIVE, MULTIPLICATIVE)
        return self.trend != MULTIPLICATIVE and not mixed


class Ets(Forecaster):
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

    def forecast(self, panel: Panel) -> Forecasts:
        def plainly(own: Panel) -> Forecasts:
            return unless(own, self._by_kind, too_few(own, 7))

        return forecast_transformed(plainly, panel, self.box_cox, self.bias_adjust)

    def _by_kind(self, panel: Panel) -> Forecasts:
        seasons, positive = usable_seasons(panel.counts, panel.season_length), panel.lowest > 0
        return by_group(
            panel,
            np.where(positive, seasons, -seasons),
            lambda own, row: self._fit(own, int(seasons[row]), bool(positive[row])),
        )

    def _fit(self, panel: Panel, season_length: int, positive: bool) -> Forecasts:
        """Series that can all take the same models."""
        contest, counts = _contest(self, season_length, positive), panel.counts
        found, scale = Forecasts.blank(panel), units(panel.values)
        y = panel.values / scale[:, None]
        chosen, deviance, noise, points = fit_rows(
            y,
            counts,
            season_length,
            contest.codes,
            contest.sizes,
            penalties(contest.sizes, counts[:, None], self.criterion == "aicc"),
            (found.mean, found.variance, found.response),
            (found.residuals, found.shocks),
        )
        found.bound_normally()
        for row in np.flatnonzero(chosen < 0):
            found.summaries[row] = Summary.failed(
                f"no model of the form {self.form} suits these {counts[row]} points "
                "(a multiplicative part needs positive values)"
            )
        deviance += 2 * counts * np.log(scale)
        reason = None if season_length == panel.season_length else NO_SEASON
        for place in np.unique(chosen[chosen >= 0]):
            form, rows = contest.forms[place], np.flatnonzero(chosen == place)
            own = points[rows, : None if form.season else kernel.SEASONS]
            for row, point in zip(rows, own, strict=True) if not form.has_formula else ():
                paths = _paths(
                    form, y[row, -counts[row] :], point.copy(), noise[row], panel.horizon
                )
                found.variance[row] = paths.var(axis=0)
                found.bounds[row] = np.quantile(paths, PROBABILITIES, axis=0)
            unit = scale[rows] if form.error == ADDITIVE else 1.0
            name, fixed = f"ETS({','.join(form.letters)})", contest.fixed[place]
            scores = deviance[rows] + penalties(contest.sizes[place], counts[rows])
            estimates = _parameters(form, own, noise[rows] * unit**2)
            for row, parameters, aicc in zip(rows, estimates, scores.tolist(), strict=True):
                found.summaries[row] = Summary(name, parameters, aicc, reason, fixed)
        return found.times(scale)


class Damped(Ets):
    """The damped trend of Athanasopoulos et al. (2011)."""

    form: str = "AAdA"


class _Contest(NamedTuple):
    """The models to try."""

    forms: list[Form]
    codes: IntArray
    sizes: IntArray  # their counts of parameters
    fixed: list[Ets]


@cache
def _contest(options: Ets, season_length: int, positive: bool) -> _Contest:
    forms = _candidates(options, season_length > 1, positive)
    return _Contest(
        forms,
        np.array(forms, dtype=np.int64).reshape(-1, 4),
        np.array([form.parameter_count(season_length) for form in forms], dtype=np.int64),
        [options.model_copy(update={"form": "".join(form.letters)}) for form in forms],
    )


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


def _paths(form: Form, y: FloatArray, point: FloatArray, noise: float, horizon: int) -> FloatArray:
    trace = np.empty((5, len(y) + len(point) - kernel.SEASONS + 1))
    model = form.error, form.trend, form.season, point, trace
    kernel.run(y, *model)
    shocks = np.random.default_rng(0).normal(0, np.sqrt(noise), (_SIMULATED_PATHS, horizon))
    # A damped growth rate that falls below zero has no power: such a path has collapsed.
    return np.nan_to_num(simulate(*model, shocks))


def _parameters(form: Form, points: FloatArray, noise: FloatArray) -> list[dict[str, float]]:
    names = "alpha", "beta", "gamma", "phi", "sigma2"
    has = True, form.trend, form.season, form.damped, True
    rows = zip(map(kernel.smoothing, np.ascontiguousarray(points)), noise.tolist(), strict=True)
    return [dict(compress(zip(names, (*own, last), strict=True), has)) for own, last in rows]
