"""The models of a series by months or longer: a fixed combination for each kind of series.

studies/design_auto.py chose the two medians.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from foresum.arrays import BoolArray, FloatArray, known_mean, ratio
from foresum.forecasters.composite.combine import Combine
from foresum.forecasters.protocol import Forecasts
from foresum.hierarchy.panel import Panel
from foresum.preparation.pace import YOUNG_YEARS

_AIRLINE = {"model": "arima", "order": (0, 1, 1), "seasonal_order": (0, 1, 1)}
_HALF_DRIFT, _DRIFT = ({"model": "seasonal_naive", "drift": share} for share in (0.5, 1))
_SIMPLE_SEASONAL = Combine(models=("ets", "seasonal_naive"))
_SHORT = Combine(models=("naive", {"model": "moving_average", "window": 3}))
_SPARSE = Combine(models=({"model": "croston", "variant": "sba"}, "tsb"))

_SPARSE_INTERVAL = 1.32  # mean periods between demands (Syntetos, Boylan and Croston, 2005)
_FEWEST_POINTS = 10
_SEASONAL_ZEROS = 0.5  # how much more alike zeros must be a season apart than half of one
_SEASONS_FOR_MEANS, _MOST_LIFT = 10, 0.3
_SEASONS_REMEMBERED = 4.0  # the half-life of a past error
# A season ahead, the variance is this share of that of the series' changes, less this share of
# their mean, and at least this many times that of a step ahead.
_OF_CHANGES, _OF_GROWTH, _LEAST_WIDENING = 0.85, 0.6, 1.1


def by_kind(panel: Panel, is_young: bool = False) -> Forecasts:
    """`is_young` series have too few seasons to fit one, and what they borrowed is taken out."""
    m, counts, lowest = panel.season_length, panel.counts, panel.lowest
    sparse = (lowest >= 0) & (counts > _SPARSE_INTERVAL * panel.nonzero_counts)
    signs = np.full(len(panel), -1) if panel.signed else np.sign(lowest)
    kinds: list[tuple[BoolArray, Combine, str | None]] = [
        ((counts < _FEWEST_POINTS) & ((m == 1) | (counts < m)), _SHORT, "only {} points"),
        (sparse & _zeros_keep_a_season(panel), _SIMPLE_SEASONAL, None),
        (sparse, _SPARSE, None),
        ((counts < YOUNG_YEARS * m) & (m > 1), _SIMPLE_SEASONAL, "under three seasons of data"),
        *((signs == sign, _usual(m > 1, sign, is_young), None) for sign in (1, 0, -1)),
    ]
    found, left = Forecasts.blank(panel), np.ones(len(panel), np.bool_)
    for suits, forecaster, reason in kinds:
        rows, left = np.flatnonzero(suits & left), left & ~suits
        if not len(rows):
            continue
        own = forecaster.forecast(part := panel.rows(rows))
        if forecaster.statistic == "median" and m > 1:
            own = _as_means(own, part)
            _spread_by_errors(own, part)
        found.put(rows, own)
        for row in rows if reason else ():
            why = f"{reason}, so simple models were used".format(counts[row])
            found.summaries[row] = found.summaries[row]._replace(fallback_reason=why)
    return found


@cache
def _usual(seasonal: bool, sign: int, is_young: bool) -> Combine:
    """`sign` is that of the least value: logs give way to roots at zero, and both below it."""
    roots = {"box_cox": 0.5, "bias_adjust": False} if sign >= 0 else {}
    logs = roots | {"box_cox": 0} if sign > 0 else roots
    members: tuple[object, ...]
    if is_young:  # the others would take what is left of its season for a trend
        members = "ets", _AIRLINE | logs, _HALF_DRIFT
    elif seasonal:
        members = "ets", {"model": "damped"} | roots, _AIRLINE | logs, "seasonal_naive", _DRIFT
    else:
        arima = {"model": "arima"} | roots
        members = {"model": "damped"} | logs, _AIRLINE | logs, arima, _HALF_DRIFT, _DRIFT
    return Combine(models=members, statistic="median")


def _as_means(found: Forecasts, panel: Panel) -> Forecasts:
    """Medians of a noisy series fall short when they are summed. The past says by how much."""
    recent = slice(-_SEASONS_FOR_MEANS * panel.season_length, None)
    residuals, fitted = found.residuals[:, recent], (panel.values - found.residuals)[:, recent]
    size = known_mean(fitted)
    # Only as much as skewed noise can explain: the rest of a shortfall is a trend.
    most = np.minimum(ratio(known_mean(residuals**2), known_mean(fitted**2)) / 2, _MOST_LIFT)
    lift = np.nan_to_num(np.clip(ratio(known_mean(residuals), size), 0, most))[:, None]
    lift[panel.lowest < 0] = 0
    return replace(
        found,
        mean=found.mean * (1 + lift),
        residuals=found.residuals - lift * (panel.values - found.residuals),
    )


def _spread_by_errors(found: Forecasts, panel: Panel) -> None:
    """Replace the members' spreads, which a combination beats, with one from its own past.

    A step ahead that is its recent errors; a season ahead, a little under the series' changes.
    """
    m, y = panel.season_length, panel.values
    usual = np.abs(found.mean).mean(axis=1, keepdims=True)
    sums = np.nan_to_num(np.abs(y)).cumsum(axis=1)
    level = (sums - np.pad(sums, [(0, 0), (m, 0)])[:, :-m]) / np.minimum(
        (~np.isnan(y)).cumsum(axis=1), m
    ).clip(1)
    # Errors grow with the level, and partly with the season.
    size = (level + np.abs(y - np.nan_to_num(found.residuals))) / 2
    seen = y if panel.made_up is None else np.where(panel.made_up, np.nan, y)
    errors = ratio(np.where(np.isnan(seen), np.nan, found.residuals), size, np.nan)
    changes = ratio(seen[:, m:] - seen[:, :-m], size[:, m:], np.nan)
    weights = 0.5 ** (np.arange(panel.periods)[::-1] / (_SEASONS_REMEMBERED * m))

    def recent(values: FloatArray) -> FloatArray:
        own = weights[-values.shape[1] :]
        return ratio(np.nan_to_num(values) @ own, ~np.isnan(values) @ own, np.nan)[:, None]

    first = recent(errors**2)
    later = np.fmax(
        _OF_CHANGES * recent((changes - _OF_GROWTH * recent(changes)) ** 2), _LEAST_WIDENING * first
    )
    relative = first + (later - first) * np.arange(panel.horizon) / (m - 1)
    now = ((usual + np.abs(found.mean)) / 2) ** 2
    rows = np.flatnonzero(np.isfinite(relative[:, 0]) & (relative[:, 0] > 0))
    found.shocks[rows] = errors[rows]
    found.spread_as(relative[rows], rows, now[rows])


def _zeros_keep_a_season(panel: Panel) -> BoolArray:
    """Whether the zeros are a closed season or a closed weekend, not intermittent demand."""
    m = panel.season_length
    if m == 1 or panel.periods < 2 * m:
        return np.zeros(len(panel), np.bool_)
    zero: FloatArray = np.where(np.isnan(panel.values), np.nan, panel.values == 0)
    # Against the lag of half a season too, so that one long run of zeros does not pass for one.
    at_season, between = (known_mean(np.abs(zero[:, lag:] - zero[:, :-lag])) for lag in (m, m // 2))
    return np.asarray((panel.counts >= 2 * m) & (at_season < _SEASONAL_ZEROS * between))
