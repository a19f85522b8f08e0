"""How often a series should be differenced (Hyndman and Khandakar, 2008)."""

from functools import reduce

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean, ratio
from foresum.runtime.compiled import kernel

_KPSS_AT_5_PERCENT = 0.463
_STRONG_SEASON = 0.64  # the threshold of R's forecast package


def differenced(values: FloatArray, plain: int, seasonal: int, season_length: int) -> FloatArray:
    """Differences along the last axis."""
    for _ in range(seasonal):
        values = values[..., season_length:] - values[..., :-season_length]
    return np.ascontiguousarray(np.diff(values, plain))


def difference_polynomial(plain: int, seasonal: int, season_length: int) -> FloatArray:
    by_season = np.concatenate([[1.0], np.zeros(season_length - 1), [-1.0]])
    return reduce(np.convolve, [np.array([1.0, -1.0])] * plain + [by_season] * seasonal, np.ones(1))


def continued(past: FloatArray, future: FloatArray, polynomial: FloatArray) -> FloatArray:
    """Forecasts of series, from (..., horizon) forecasts of a lag polynomial applied to them."""
    lags = len(polynomial) - 1
    latest = np.broadcast_to(past[..., past.shape[-1] - lags :], (*future.shape[:-1], lags))
    paths = np.concatenate([latest, future], axis=-1)
    _undo(paths.reshape(-1, paths.shape[-1]), polynomial)
    return paths[..., lags:]


@kernel
def _undo(paths: FloatArray, polynomial: FloatArray) -> None:
    for path in paths:
        for t in range(len(polynomial) - 1, len(path)):
            for lag in range(1, len(polynomial)):
                path[t] -= polynomial[lag] * path[t - lag]


def unexplained(values: FloatArray, regressors: FloatArray) -> FloatArray:
    """What a regression leaves. It is these errors that must be stationary, not the series."""
    if not len(regressors):
        return values
    design = np.vstack([regressors, np.ones(len(values))]).T
    return np.asarray(values - design @ np.linalg.lstsq(design, values)[0])


def kpss(values: FloatArray) -> FloatArray:
    """The statistic of Kwiatkowski et al. (1992) against level stationarity, by row."""
    n = np.count_nonzero(~np.isnan(values), axis=-1)
    centred = np.nan_to_num(values - known_mean(values)[..., None])
    lags, variance = (3 * np.sqrt(n) / 13).astype(np.int64), (centred**2).sum(axis=-1)
    for k in range(1, lags.max() + 1):
        covariance = (centred[..., k:] * centred[..., :-k]).sum(axis=-1)
        variance += 2 * np.maximum(1 - k / (lags + 1), 0) * covariance
    return ratio((centred.cumsum(axis=-1) ** 2).sum(axis=-1), n * variance)


def plain_differences(values: FloatArray) -> IntArray:
    """For each of (series, time) values of about unit size."""

    def wander(own: FloatArray) -> BoolArray:
        varied = np.fmax.reduce(own, axis=1) - np.fmin.reduce(own, axis=1) >= 1e-10
        long_enough = np.count_nonzero(~np.isnan(own), axis=1) >= 4
        return np.asarray(long_enough & varied & (kpss(own) > _KPSS_AT_5_PERCENT))

    return np.asarray(wander(values) * (1 + wander(np.diff(values))))


def seasonal_strength(values: FloatArray, season_length: int) -> float:
    """The share of the detrended variance that STL puts down to the season."""
    from statsmodels.tsa.seasonal import STL

    parts = STL(values, season_length, seasonal=11, seasonal_deg=0).fit(inner_iter=2)
    detrended = np.var(parts.resid + parts.seasonal)
    return float(1 - np.var(parts.resid) / detrended) if detrended > 1e-20 else 0.0


def seasonal_differences(values: FloatArray, season_length: int) -> int:
    long_enough = season_length > 1 and len(values) > 2 * season_length
    return int(long_enough and seasonal_strength(values, season_length) > _STRONG_SEASON)
