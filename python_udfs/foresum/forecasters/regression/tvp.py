"""Regression with random-walk coefficients (Athanasopoulos et al., 2011, section 3.2)."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from foresum.arrays import FloatArray
from foresum.forecasters.protocol import Coefficient
from foresum.forecasters.regression.design import Design, DriverModel, require_estimable
from foresum.forecasters.series import Fit


class TimeVarying(DriverModel):
    """The intercept and the drivers' coefficients drift; those of the dummies stay fixed."""

    def fit_design(self, design: Design) -> Fit:
        n, y = design.points, design.task.values
        # Centred, or a drifting coefficient would move the level by the driver's unit of measure.
        past = design.drivers.values[0, :, :n]
        centred = replace(design.drivers, values=design.drivers.values - past.mean(axis=1)[:, None])
        terms = design.constant() + centred + design.seasons(self.seasonal_dummies) + design.events
        require_estimable(terms.names, terms.values[0, :, :n])
        count, drifting = len(terms.names), 1 + len(past)
        sizes, scale = np.abs(terms.values[0, :, :n]).max(axis=1), np.diff(y).std() or y.std()
        x = terms.values / sizes[:, None]
        found, noise, drift = _estimate((y - y.mean()) / scale, x[0, :, :n], drifting)

        state, spread = found.filtered_state[:, -1], found.filtered_state_cov[:, :, -1]
        future, steps = x[0, :, n:], np.arange(1, design.task.horizon + 1)
        paths = y.mean() + scale * state @ x[:, :, n:]
        variance = (
            np.einsum("ih,ij,jh->h", future, spread, future) + steps * (drift @ future**2) + noise
        )
        carried = np.sqrt(np.diff(variance).clip(0) / variance[0])
        # While a state is still diffuse, the error that reveals it is no forecast error.
        diffuse = found.forecasts_error_diffuse_cov[0, 0] > 1e-8
        estimates = scale * state / sizes + y.mean() * (np.arange(count) == 0)
        errors = scale * np.sqrt(spread.diagonal().clip(0)) / sizes
        return Fit(
            name="time-varying regression",
            mean=paths[0],
            variance=scale**2 * variance,
            response=np.concatenate([[1.0], carried]),
            residuals=np.where(diffuse, np.nan, scale * found.forecasts_error[0]),
            parameters=dict(zip(terms.names, estimates, strict=True))
            | {"sigma2": scale**2 * noise},
            coefficients=Coefficient.table(terms.names, estimates, errors, n - count),
            scenarios=paths[1:],
        )


def _estimate(y: FloatArray, x: FloatArray, drifting: int) -> tuple[Any, float, FloatArray]:
    """The filter at the likeliest variances, the noise variance, and each coefficient's drift."""
    identity = np.eye(len(x))
    model = KalmanFilter(1, len(x), transition=identity, selection=identity)
    model.bind(np.ascontiguousarray(y))
    model["design"] = x[None]
    model.initialize_diffuse()

    def deviance(logs: FloatArray) -> float:
        model["obs_cov"] = np.exp(logs[:1, None])
        model["state_cov"] = np.diag(np.pad(np.exp(logs[1:]), (0, len(x) - drifting)))
        return float(-2 * model.loglike())

    best = minimize(deviance, np.full(1 + drifting, -2.0), bounds=[(-16, 6)] * (1 + drifting)).x
    deviance(best)
    return model.filter(), float(np.exp(best[0])), model["state_cov"].diagonal()
