"""The default: a fixed combination for each kind of series. studies/design_auto.py chose them."""

from functools import cache

import numpy as np

from foresum.forecasters.combine import Combine
from foresum.forecasters.protocol import Forecaster, Forecasts
from foresum.forecasters.series import Task
from foresum.hierarchy.panel import Panel

_AIRLINE = {"model": "arima", "order": (0, 1, 1), "seasonal_order": (0, 1, 1)}
_HALF_DRIFT, _DRIFT = ({"model": "seasonal_naive", "drift": share} for share in (0.5, 1))
_SIMPLE_SEASONAL = Combine(models=("ets", "seasonal_naive"))
_SHORT = Combine(models=("naive", {"model": "moving_average", "window": 3}))
_SPARSE = Combine(models=({"model": "croston", "variant": "sba"}, "tsb"))

_SPARSE_INTERVAL = 1.32  # mean periods between demands (Syntetos, Boylan and Croston, 2005)
_FEWEST_POINTS = 10
_SEASONAL_ZEROS = 0.5


class Auto(Forecaster):
    def forecast(self, panel: Panel) -> Forecasts:
        choices = [_choose(Task.of(panel, row)) for row in range(len(panel))]
        found = Forecasts.blank(panel)
        for forecaster in {id(chosen): chosen for chosen, _ in choices}.values():
            rows = np.flatnonzero([chosen is forecaster for chosen, _ in choices])
            found.put(rows, forecaster.forecast(panel.rows(rows)))
        for row, (_, reason) in enumerate(choices):
            if reason:
                found.summaries[row] = found.summaries[row]._replace(fallback_reason=reason)
        return found


@cache
def _usual(seasonal: bool, sign: int) -> Combine:
    """`sign` is that of the least value: logs give way to roots at zero, and both below it."""
    roots = {"box_cox": 0.5, "bias_adjust": False} if sign >= 0 else {}
    logs = roots | {"box_cox": 0} if sign > 0 else roots
    members: tuple[object, ...]
    if seasonal:
        members = "ets", {"model": "damped"} | roots, _AIRLINE | logs, "seasonal_naive", _DRIFT
    else:
        arima = {"model": "arima"} | roots
        members = {"model": "damped"} | logs, _AIRLINE | logs, arima, _HALF_DRIFT, _DRIFT
    return Combine(models=members, statistic="median")


def _choose(task: Task) -> tuple[Forecaster, str | None]:
    y, m = task.values, task.season_length
    if len(y) < _FEWEST_POINTS and not 1 < m <= len(y):
        return _SHORT, f"only {len(y)} points, so simple models were used"
    if y.min() >= 0 and len(y) > _SPARSE_INTERVAL * np.count_nonzero(y):
        return _SIMPLE_SEASONAL if _zeros_keep_a_season(task) else _SPARSE, None
    if m > 1 and len(y) < 3 * m:
        return _SIMPLE_SEASONAL, "under three seasons of data, so simple models were used"
    return _usual(m > 1, int(np.sign(y.min()))), None


def _zeros_keep_a_season(task: Task) -> bool:
    """Whether the zeros are a closed season or a closed weekend, not intermittent demand."""
    zero, m = (task.values == 0).astype(np.float64), task.season_length
    if m == 1 or len(zero) < 2 * m:
        return False
    # Against the lag of half a season too, so that one long run of zeros does not pass for one.
    at_season, between = (np.mean(zero[lag:] != zero[:-lag]) for lag in (m, m // 2))
    return bool(at_season < _SEASONAL_ZEROS * between)
