"""Vector autoregressions of a series and its drivers (Athanasopoulos et al., 2011, section 3.3)."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field
from statsmodels.tsa.vector_ar.var_model import VAR

from foresum.arrays import BoolArray, FloatArray
from foresum.forecasters.protocol import Coefficient
from foresum.forecasters.regression.design import Design, DriverModel, Terms, require_estimable
from foresum.forecasters.regression.equations import OWN
from foresum.forecasters.series import Fit

_SIGNIFICANT = 1.96


class VectorAutoregression(DriverModel):
    lags: int | None = Field(None, ge=1, le=24)  # none chooses by AIC
    max_lags: int | None = Field(None, ge=1, le=24)
    reduced: bool = False  # on growth rates, without the insignificant terms

    def fit_design(self, design: Design) -> Fit:
        n, lost = design.points, int(self.reduced)
        own = Terms((OWN,), np.pad(design.task.values, (0, design.task.horizon))[None, None])
        variables, fixed = (
            own + design.drivers,
            design.constant() + design.seasons(self.seasonal_dummies),
        )
        sizes = variables.values[0, :, :n].std(axis=1)
        sizes[sizes == 0] = 1.0
        levels = variables.values / sizes[:, None]
        modelled = Terms(
            variables.names, np.diff(levels[:1], lost, prepend=np.zeros((1, len(sizes), lost)))
        )
        events = design.events.values[:1]
        fixed += Terms(design.events.names, np.diff(events, lost, prepend=events[:, :, :lost]))

        lags = self.lags or self._lags_by_aic(
            design, modelled.values[0, :, lost:n], fixed.values[0, :, lost:n]
        )
        terms = sum((modelled.lagged(lag) for lag in range(1, lags + 1)), fixed)
        x, y = terms.values[0, :, lost + lags : n], modelled.values[0, :, lost + lags : n]
        require_estimable(terms.names, x)
        kept = np.ones((len(y), len(x)), dtype=np.bool_)
        while True:
            weights, errors, covariance = _seemingly_unrelated(y, x, kept)
            strength = np.where(kept, np.abs(weights) / np.where(kept, errors, 1), np.inf)
            strength[:, 0] = np.inf  # every equation keeps its intercept
            if not self.reduced or strength.min() >= _SIGNIFICANT:
                break
            kept.flat[strength.argmin()] = False

        count = len(fixed.names)
        matrices = weights[:, count:].reshape(len(y), lags, len(y)).swapaxes(0, 1)
        if self.reduced:  # the same system in levels has one more lag
            padded = np.concatenate([[-np.eye(len(y))], matrices, np.zeros((1, len(y), len(y)))])
            matrices = np.diff(padded, axis=0)
        system = _System(matrices, weights[:, :count] @ fixed.values[0], covariance, n)
        mean = sizes[0] * system.forecast(levels[0], design.given)
        imposed = sizes[0] * np.array(
            [system.forecast(path, np.ones_like(design.given)) for path in levels]
        )
        variance, response = system.errors(design.given)
        units = sizes[0] / np.concatenate([np.ones(count), np.tile(sizes, lags)])
        names = [name for name, used in zip(terms.names, kept[0], strict=True) if used]
        estimates, spreads = (units * weights[0])[kept[0]], (units * errors[0])[kept[0]]
        return Fit(
            name=f"reduced VAR({lags}) in differences" if self.reduced else f"VAR({lags})",
            mean=mean,
            variance=sizes[0] ** 2 * variance,
            response=response,
            residuals=sizes[0]
            * np.concatenate([np.full(lost + lags, np.nan), y[0] - weights[0] @ x]),
            parameters=dict(zip(names, estimates, strict=True)),
            coefficients=Coefficient.table(names, estimates, spreads, x.shape[1] - len(names)),
            form=self.model_copy(update={"lags": lags}),
            # A scenario is a change from the drivers' baseline, which the VAR may not follow.
            scenarios=mean + imposed[1:] - imposed[0],
        )

    def _lags_by_aic(self, design: Design, modelled: FloatArray, fixed: FloatArray) -> int:
        usual = 4 if design.task.season_length > 1 else 1 if self.reduced else 2
        count, points = modelled.shape
        most = min(self.max_lags or usual, (points - len(fixed) - count - 3) // (count + 1))
        if most <= 1:
            return 1
        names = [*(f"term {i}" for i in range(len(fixed))), OWN, *design.drivers.names]
        require_estimable(names, np.vstack([fixed, modelled]))
        model = VAR(modelled.T, exog=fixed[1:].T if len(fixed) > 1 else None)
        return int(np.argmin(model.select_order(most).ics["aic"][1:])) + 1


def _seemingly_unrelated(
    y: FloatArray, x: FloatArray, kept: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Zellner's two-step estimator: (equations, terms) weights, their errors, and the covariance.

    With every term kept in every equation this is ordinary least squares.
    """
    used, precision = kept.ravel(), np.eye(len(y))
    freedom = np.sqrt(x.shape[1] - kept.sum(axis=1))
    weights, errors = np.zeros(kept.shape), np.zeros(kept.shape)
    for _ in range(2):
        inverse = np.linalg.inv(np.kron(precision, x @ x.T)[used][:, used])
        weights[kept] = inverse @ (precision @ y @ x.T)[kept]
        errors[kept] = np.sqrt(inverse.diagonal())
        residuals = (y - weights @ x) / freedom[:, None]
        covariance = residuals @ residuals.T
        # A driver that is an exact function of its past, such as a trend, has no error of its own.
        covariance += 1e-12 * np.eye(len(y))
        precision = np.linalg.inv(covariance)
    return weights, errors, covariance


@dataclass(frozen=True)
class _System:
    matrices: FloatArray  # (lags, variables, variables), in levels
    constants: FloatArray  # (variables, time + horizon)
    covariance: FloatArray
    origin: int

    def forecast(self, levels: FloatArray, given: BoolArray) -> FloatArray:
        """The first variable's forecast, with the drivers set to `levels` where `given`."""
        path = levels.copy()
        for t in range(self.origin, path.shape[1]):
            recent = path[:, t - len(self.matrices) : t][:, ::-1]
            expected = self.constants[:, t] + np.einsum("lij,jl->i", self.matrices, recent)
            known = 1 + np.flatnonzero(given[:, t])
            surprise = np.linalg.solve(
                self.covariance[known][:, known], levels[known, t] - expected[known]
            )
            path[:, t] = expected + self.covariance[:, known] @ surprise
        return path[0, self.origin :]

    def errors(self, given: BoolArray) -> tuple[FloatArray, FloatArray]:
        """That forecast's variance and response. A driver that is given has no error to pass on."""
        count, steps = len(self.covariance), given.shape[1] - self.origin
        root = np.linalg.cholesky(self.covariance)
        # Each variable's error at each step, as weights on all the independent shocks.
        weights = np.zeros((len(self.matrices) + steps, count, steps * count))
        for step, t in enumerate(range(len(self.matrices), len(weights))):
            error = np.einsum("lij,ljs->is", self.matrices, weights[step:t][::-1])
            error[:, step * count : (step + 1) * count] += root
            known = 1 + np.flatnonzero(given[:, self.origin + step])
            seen = np.linalg.solve(self.covariance[known][:, known], error[known])
            weights[t] = error - self.covariance[:, known] @ seen
        own = weights[len(self.matrices) :, 0]
        return (own**2).sum(axis=1), own @ own[0] / (own[0] @ own[0])
