"""Joint sample paths of the base forecasts' errors."""

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_mean, ratio
from foresum.compiled import kernel
from foresum.forecasters.base import BaseForecasts


class Sampler:
    """Draws past errors in blocks, the same periods for every series, so that they stay related.

    Each series' draws pass through its model's impulse response, and are scaled to its model's
    forecast variance.
    """

    def __init__(self, base: BaseForecasts, paths: int, block: int, seed: int) -> None:
        rng, horizon = np.random.default_rng(seed), base.horizon
        self.paths, self._response = paths, base.response
        self._shocks = _standardised(base.shocks, rng)
        self._scale = np.sqrt(
            base.variance[:, horizon.finest] / np.cumsum(base.response**2, axis=1)
        )
        periods = self._shocks.shape[1]
        block = max(1, min(block, periods // 2))
        # Every period starts a block equally often, so that few paths go a long way.
        evenly = np.tile(rng.permutation(periods)[np.arange(paths) % periods], (horizon.steps, 1))
        starts, steps = rng.permuted(evenly, axis=1), np.arange(horizon.steps)
        self._periods = (starts[steps // block] + (steps % block)[:, None]) % periods
        # The errors' size is itself an estimate: on a short history this gives Student's tails.
        freedom = max(periods - 1, 3)
        self._sizes = np.sqrt(freedom / rng.chisquare(freedom, paths))

    def deviations(self, paths: slice) -> FloatArray:
        """(series, steps, paths) errors. They do not depend on how the paths are batched."""
        periods = np.ascontiguousarray(self._periods[:, paths])
        return _propagate(self._shocks, periods, self._response, self._scale, self._sizes[paths])


def _standardised(shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Mean zero and unit variance, with each series' missing periods drawn from its own others."""
    known = ~np.isnan(shocks)
    first = int(np.argmax(known.mean(axis=0) >= known.mean(axis=0).max() / 2))
    shocks, known = shocks[:, first:], known[:, first:]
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
    shocks -= shocks.mean(axis=1, keepdims=True)
    return ratio(shocks, shocks.std(axis=1, keepdims=True))


@kernel
def _propagate(
    shocks: FloatArray,
    periods: IntArray,
    response: FloatArray,
    scale: FloatArray,
    sizes: FloatArray,
) -> FloatArray:
    steps, paths = periods.shape
    out, drawn = np.zeros((len(shocks), steps, paths)), np.empty((steps, paths))
    for series in range(len(shocks)):
        for step in range(steps):
            for path in range(paths):
                drawn[step, path] = shocks[series, periods[step, path]] * sizes[path]
            for earlier in range(step + 1):
                weight = scale[series, step] * response[series, step - earlier]
                for path in range(paths):
                    out[series, step, path] += weight * drawn[earlier, path]
    return out
