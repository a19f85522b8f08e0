"""Vector exponential smoothing: related series learn from each other's forecast errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log, pi
from typing import ClassVar

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.ets import kernel as ets
from foresum.forecasters.joint import JointForecaster
from foresum.forecasters.optimiser import damped_step
from foresum.forecasters.series import Fit, Task, UnfitError, criterion, unit, usable_season
from foresum.forecasters.vector import kernel

_MOST_STEPS, _CONVERGED = 40, 0.005
_MATRICES = ("level", "trend", "season")


@dataclass(frozen=True)
class VectorModel:
    y: FloatArray  # (time, N), of about unit size
    season_length: int
    trend: bool
    damped: bool

    @property
    def count(self) -> int:
        return int(self.y.shape[1])

    def start(self) -> FloatArray:
        """Each series' own ETS fit, which is this model with diagonal matrices."""
        count, m = self.count, self.season_length
        point = np.zeros((3 * count + 2 + m, count))
        for i in range(count):
            form = ets.ADDITIVE, int(self.trend), self.damped, int(m > 1)
            _, own, _ = ets.estimate(np.ascontiguousarray(self.y[:, i]), m, *form)
            alpha, beta, gamma, phi = ets.smoothing(own)
            # The paper's slope is already damped, and its level holds the seasons' mean.
            point[[i, count + i, 2 * count + i], i] = alpha + gamma / m, phi * beta, gamma
            point[3 * count :, i] = phi, own[ets.LEVEL], phi * own[ets.SLOPE], *own[ets.SEASONS :]
        # The univariate region reaches just past the edge of the invertible one.
        for _ in range(20):
            if self.radius(point) < 1:
                return point
            point[count : 2 * count] *= 0.8
        raise UnfitError("no invertible starting point was found")

    def system(self, point: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """H, F and GA of the paper's equations 14 and 15."""
        count, m, identity = self.count, self.season_length, np.eye(self.count)
        level, slope, season = point[: 3 * count].reshape(3, count, count)
        transition = np.zeros((m + 2, m + 2))
        transition[0, :2] = 1
        # Centring changes no state, as seasons sum to zero, but it removes the N unit
        # eigenvalues that the paper's condition has to pass over.
        transition[2:, 2:] = np.roll(np.eye(m), 1, axis=1) - 1 / m
        full = np.asarray(np.kron(transition, identity))
        full[count : 2 * count, count : 2 * count] = np.diag(point[3 * count]) * self.trend
        shares = np.eye(m)[-1] - 1 / m
        gain = np.vstack([level, slope, np.kron(shares[:, None], season)])
        return np.hstack([identity] * 3 + [0 * identity] * (m - 1)), full, gain

    def radius(self, point: FloatArray) -> float:
        measure, transition, gain = self.system(point)
        return float(np.abs(np.linalg.eigvals(transition - gain @ measure)).max())

    def free(self, trend: bool, season: bool) -> IntArray:
        count, trend = self.count, trend and self.trend
        rows = np.ones(3 * count + 2 + self.season_length, dtype=np.bool_)
        rows[count : 2 * count], rows[2 * count : 3 * count] = (
            trend,
            season and self.season_length > 1,
        )
        rows[3 * count], rows[3 * count + 2] = trend and self.damped, self.trend
        return np.flatnonzero(np.repeat(rows, count))

    def deviance(self, point: FloatArray) -> float:
        errors = kernel.balanced_errors(self.y, point)
        return float(self.y.size * np.log(errors @ errors / self.y.size + 1e-300))

    def best(self) -> FloatArray:
        """A trend's model nests the level's, so it starts from that optimum too."""
        found = [self.estimate(self.start())]
        if self.trend:
            nested = replace(self, trend=False, damped=False).best()
            nested[3 * self.count] = 0.9 if self.damped else 1.0
            # With no smoothing at all, a trend is on the edge of the invertible region.
            inside = nested.copy()
            inside[self.count : 2 * self.count] = 1e-3 * nested[: self.count]
            found += [nested, self.estimate(inside)] if self.radius(inside) < 1 else [nested]
        return min(found, key=self.deviance)

    def estimate(self, point: FloatArray) -> FloatArray:
        # A trend or season that barely moves sits on the edge of the invertible region, where
        # any step that includes it is refused. So the others are first fitted without it.
        for trend, season in ((False, False), (False, True), (True, False), (True, True)):
            point = self._improved(point, self.free(trend, season))
        return point

    def _improved(self, point: FloatArray, free: IntArray) -> FloatArray:
        is_damping = free // self.count == 3 * self.count
        lower, upper = np.where(is_damping, 0.0, -np.inf), np.where(is_damping, 0.98, np.inf)
        best, damping = self.deviance(point), 0.01
        for _ in range(_MOST_STEPS):
            errors = kernel.balanced_errors(self.y, point)
            slopes = kernel.jacobian(self.y, point, errors, free)
            gram, gradient, gain = slopes @ slopes.T, slopes @ errors, 0.0
            while damping < 1e6 and not gain:
                trial = point.copy()
                trial.flat[free] = damped_step(
                    gram, gradient, damping, point.flat[free], lower, upper
                )
                if (found := self.deviance(trial)) < best and self.radius(trial) < 1:
                    gain, best, point = best - found, found, trial
                damping = max(damping / 5, 1e-7) if gain else damping * 8
            if gain < _CONVERGED:
                break
        return point


class VectorLevel(JointForecaster):
    label: ClassVar[str] = "VLLS"
    trend: ClassVar[bool] = False
    damped: ClassVar[bool] = False

    def fit_group(self, tasks: Sequence[Task], names: Sequence[str]) -> list[Fit]:
        """Over the periods that all of the group's series share."""
        shortest = min(tasks, key=lambda task: len(task.values))
        n, horizon, (m, reason) = len(shortest.values), shortest.horizon, usable_season(shortest)
        scales = np.array([unit(task.values) for task in tasks])
        y = np.column_stack([task.values[-n:] for task in tasks]) / scales
        model = VectorModel(y, m, self.trend, self.damped)
        each = len(model.free(True, True)) // len(tasks)
        if n <= each + 5:
            raise UnfitError(
                f"{each} terms a series are too many for the group's {n} shared points"
            )
        point = model.best()

        fitted = kernel.run(y, point, horizon)
        squares = np.sum((y - fitted[:n]) ** 2, axis=0)
        measure, transition, gain = model.system(point)
        effects = [np.eye(len(tasks))]
        for _ in range(horizon - 1):
            effects.append(measure @ gain)
            gain = transition @ gain
        variances = np.cumsum(np.square(effects) @ (squares / (n - each)), axis=0)
        deviances = n * (np.log(squares / n * scales**2 + 1e-300) + log(2 * pi) + 1)
        matrices = point[: 3 * len(tasks)].reshape(3, len(tasks), -1) * scales[:, None] / scales
        used = [True, self.trend, m > 1]
        return [
            Fit(
                name=f"{self.label} of {len(tasks)} series",
                mean=scale * fitted[n:, i],
                variance=scale**2 * variances[:, i],
                response=np.array(effects)[:, i, i],
                residuals=np.pad(
                    scale * (y - fitted[:n])[:, i],
                    (len(task.values) - n, 0),
                    constant_values=np.nan,
                ),
                parameters={
                    f"{_MATRICES[k]} from {name}": matrices[k, i, j]
                    for k in np.flatnonzero(used)
                    for j, name in enumerate(names)
                }
                | ({"phi": point[3 * len(tasks), i]} if self.damped else {}),
                aicc=criterion(deviances[i], each + 1, n),
                fallback_reason=reason,
            )
            for i, (task, scale) in enumerate(zip(tasks, scales, strict=True))
        ]


class VectorTrend(VectorLevel):
    label: ClassVar[str] = "VLTS"
    trend: ClassVar[bool] = True


class VectorDamped(VectorTrend):
    label: ClassVar[str] = "VDLTS"
    damped: ClassVar[bool] = True
