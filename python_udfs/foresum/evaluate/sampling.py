"""Joint sample paths of the base forecasts' errors."""

import numpy as np
from scipy.special import stdtrit

from foresum.arrays import FloatArray, IntArray, known_mean, ratio
from foresum.fitting.base import BaseForecasts
from foresum.hierarchy.series import Hierarchy
from foresum.runtime.compiled import kernel


class Sampler:
    """Draws past errors, the same periods for every series, so that they stay related.

    Each series' draws pass through its model's impulse response, and are scaled to its model's
    forecast variance. Each path also has one draw of the risk that all series share.
    """

    def __init__(self, base: BaseForecasts, paths: int, block: int, seed: int) -> None:
        rng, horizon = np.random.default_rng(seed), base.horizon
        self.paths, self._response = paths, base.response
        self._shared = (
            np.zeros(base.response.shape) if base.shared_risk is None else base.shared_risk
        )
        shocks = _filled(base.shocks, rng)
        periods = shocks.shape[1]
        # Recent errors say more of the next ones: the oldest count an eighth as much.
        chances = 0.125 ** np.linspace(1, 0, periods)
        chances /= chances.sum()
        shocks -= (shocks @ chances)[:, None]
        self._shocks = ratio(shocks, np.sqrt(shocks**2 @ chances)[:, None])
        self._scale = np.sqrt(
            base.variance[:, horizon.finest] / np.cumsum(base.response**2, axis=1)
        )
        block, steps = max(1, min(block, periods // 2)), np.arange(horizon.steps)
        # Every period is drawn just as often as its chance says, so that few paths go a long way.
        evenly = np.searchsorted(
            chances.cumsum(), (np.arange(paths) + rng.random((len(steps), 1))) / paths
        )
        starts = rng.permuted(np.minimum(evenly, periods - 1), axis=1)
        self._periods = (starts[steps // block] + (steps % block)[:, None]) % periods
        # The errors' size is itself an estimate: on a short history this gives Student's tails.
        freedom = max(periods - 1, 3)
        self._sizes = np.sqrt(freedom / rng.chisquare(freedom, paths))
        self._turns = rng.permutation(stdtrit(6, (np.arange(paths) + 0.5) / paths)) / np.sqrt(1.5)
        resumes, if_resumed = base.quiet or (np.ones(0), np.ones((0, len(steps))))
        quiet = np.flatnonzero(resumes < 1)
        draws = rng.permuted(np.tile((np.arange(paths) + 0.5) / paths, (len(quiet), 1)), axis=1)
        luck = (draws < resumes[quiet, None]) - resumes[quiet, None]
        # Leaves, their (leaves, steps) forecasts, and by how much of those each path is off.
        self._fortunes = [(quiet, if_resumed[quiet], luck)] * (len(quiet) > 0)
        if new := base.newcomers:
            normal = rng.standard_normal((new.entries.max(initial=0) + 1, paths))[new.entries]
            luck = np.exp(new.doubts[:, None] * normal)
            self._fortunes.append((new.leaves, new.means, luck / luck.mean(axis=1)[:, None] - 1))

    def fortunes(self, paths: slice, hierarchy: Hierarchy) -> FloatArray | float:
        """What each path adds to `deviations`, by how its quiet lines and its new ones fare."""
        found: FloatArray | float = 0.0
        for leaves, forecasts, luck in (own for own in self._fortunes if len(own[0])):
            own = forecasts[:, :, None] * luck[:, None, paths]
            sums = hierarchy.summing[:, leaves] @ own.reshape(len(own), -1)
            found = found + sums.reshape(-1, *own.shape[1:])
        return found

    def deviations(self, paths: slice) -> FloatArray:
        """(series, steps, paths) errors. They do not depend on how the paths are batched."""
        periods = np.ascontiguousarray(self._periods[:, paths])
        own = self._shocks, periods, self._response, self._scale, self._sizes[paths]
        return _propagate(*own, self._shared, self._turns[paths])


def _filled(shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The errors, with each series' missing periods drawn from its own others."""
    known = ~np.isnan(shocks)
    usable = known.mean(axis=0) >= known.mean(axis=0).max() / 2
    shocks, known = shocks[:, usable], known[:, usable]
    if shocks.shape[1] < 4:
        shocks, known = (
            np.full((len(shocks), 100), np.nan),
            np.zeros((len(shocks), 100), dtype=bool),
        )
    sizes = known_mean(np.abs(shocks))
    shocks = shocks - known_mean(shocks)[:, None]
    # Errors that are all alike, as on a straight line, have a size but no shape to draw from.
    known &= ~(known_mean(np.abs(shocks)) < 1e-9 * sizes)[:, None]
    for row in np.flatnonzero(~known.all(axis=1)):
        own, count = shocks[row, known[row]], np.count_nonzero(~known[row])
        size = np.abs(own).max(initial=0) or 1.0
        shocks[row, ~known[row]] = (
            rng.choice(own, count) if len(own) > 3 else rng.normal(0, size, count)
        )
    return shocks


@kernel
def _propagate(
    shocks: FloatArray,
    periods: IntArray,
    response: FloatArray,
    scale: FloatArray,
    sizes: FloatArray,
    shared: FloatArray,
    turns: FloatArray,
) -> FloatArray:
    steps, paths = periods.shape
    out, drawn = np.empty((len(shocks), steps, paths)), np.empty((steps, paths))
    for series in range(len(shocks)):
        for step in range(steps):
            for path in range(paths):
                drawn[step, path] = shocks[series, periods[step, path]] * sizes[path]
            for path in range(paths):
                out[series, step, path] = shared[series, step] * turns[path]
            for earlier in range(step + 1):
                weight = scale[series, step] * response[series, step - earlier]
                for path in range(paths):
                    out[series, step, path] += weight * drawn[earlier, path]
    return out
