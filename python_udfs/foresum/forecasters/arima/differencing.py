"""How often a series should be differenced (Hyndman and Khandakar, 2008)."""

from functools import reduce

import numpy as np

from foresum.arrays import FloatArray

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
    """Forecasts of a series, from (paths, horizon) forecasts of a lag polynomial applied to it."""
    lags = len(polynomial) - 1
    paths = np.hstack([np.tile(past[len(past) - lags :], (len(future), 1)), future])
    for h in range(future.shape[1] if lags else 0):
        paths[:, lags + h] -= paths[:, h : lags + h] @ polynomial[:0:-1]
    return paths[:, lags:]


def unexplained(values: FloatArray, regressors: FloatArray) -> FloatArray:
    """What a regression leaves. It is these errors that must be stationary, not the series."""
    if not len(regressors):
        return values
    design = np.vstack([regressors, np.ones(len(values))]).T
    return np.asarray(values - design @ np.linalg.lstsq(design, values)[0])


def kpss(values: FloatArray) -> float:
    """The statistic of Kwiatkowski et al. (1992) against level stationarity."""
    n, centred = len(values), values - values.mean()
    lags = int(3 * np.sqrt(n) / 13)
    weighted = sum((1 - k / (lags + 1)) * (centred[k:] @ centred[:-k]) for k in range(1, lags + 1))
    return float(np.sum(centred.cumsum() ** 2) / (n * (centred @ centred + 2 * weighted)))


def plain_differences(values: FloatArray) -> int:
    """For a series of about unit size."""
    for count in range(2):
        if len(values) < 4 or np.ptp(values) < 1e-10 or kpss(values) <= _KPSS_AT_5_PERCENT:
            return count
        values = np.diff(values)
    return 2


def seasonal_strength(values: FloatArray, season_length: int) -> float:
    """The share of the detrended variance that STL puts down to the season."""
    from statsmodels.tsa.seasonal import STL

    parts = STL(values, season_length, seasonal=11, seasonal_deg=0).fit(inner_iter=2)
    detrended = np.var(parts.resid + parts.seasonal)
    return float(1 - np.var(parts.resid) / detrended) if detrended > 1e-20 else 0.0


def seasonal_differences(values: FloatArray, season_length: int) -> int:
    long_enough = season_length > 1 and len(values) > 2 * season_length
    return int(long_enough and seasonal_strength(values, season_length) > _STRONG_SEASON)
