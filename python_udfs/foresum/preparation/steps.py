"""Steps: sudden moves to a new level that last, and do not come every year. Sizes are in logs."""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.preparation.smoothing import median, quantile, spread
from foresum.runtime.compiled import kernel

_MOST_STEPS = 2
_MOST_TRIED = 8
_LEAST_STEP = 0.2  # the level follows a smaller one soon enough
_ABOVE_NOISE = 5.0  # standard errors
_FULL = 0.7  # of the periods on either side must be known
# The level's usual moves are judged by a low quantile, since in a short history the step itself
# touches half of them. This is that quantile, and its value for a standard normal.
_LOW, _LOW_OF_NORMAL = 0.35, 0.454
_OF_EDGES = 1.5  # times its usual sudden move is the most: a season not yet fitted is gradual
_AT_ONCE = 0.6  # of a step comes within a quarter of the window; less is a trend
_AS_BEFORE = 0.25  # of a step; nearer than this to a year before, the series has not moved
_ECHO = 0.5  # of a step, a year before or after, makes it a season


@kernel
def find_steps(
    x: FloatArray, noise: FloatArray, width: int, settled: int, cycle: int, sure: float
) -> tuple[IntArray, FloatArray]:
    """In (series, time) values less the calendar: where new levels start (else -1), and their size.

    A step is `sure` times the level's usual move, between the `width` periods on either side.
    """
    starts, sizes = np.full((len(x), _MOST_STEPS), -1), np.zeros((len(x), _MOST_STEPS))
    n, near = x.shape[1], max(width // 4, 1)
    for i in range(len(x)):
        jumps, edges = _jumps(x[i], width, settled), _jumps(x[i], near, near)
        drift, left = median(edges) * width / near, np.empty(n)
        for t in range(n):
            left[t] = abs(jumps[t] - drift)
        usual = min(quantile(left, _LOW) / _LOW_OF_NORMAL, _OF_EDGES * spread(edges, 0.0))
        least, found = max(_LEAST_STEP, sure * usual), 0
        first = 0
        while first < n and np.isnan(x[i, first]):
            first += 1
        for _ in range(_MOST_TRIED):
            roughly, largest = -1, least
            for s in range(n):
                if left[s] > largest:
                    roughly, largest = s, left[s]
            if roughly < 0 or found == _MOST_STEPS:
                break
            t, sharpest = roughly, 0.0
            for s in range(max(roughly - width + 1, 0), min(roughly + width, n)):
                left[s], sharp = np.nan, edges[s] * (jumps[roughly] - drift)
                if (
                    sharp > sharpest
                    and abs(s - roughly) <= width // 2
                    and width <= s <= n - settled
                ):
                    t, sharpest = s, sharp
            size = median(x[i, t : t + width]) - median(x[i, t - width : t])
            at_once = median(x[i, t : t + near]) - median(x[i, t - near : t])
            error = noise[i] * np.sqrt(1 / width + 1 / min(width, n - t))
            is_step = abs(size - drift) > max(least, _ABOVE_NOISE * error)
            for s in (t - cycle, t + cycle):
                is_step &= not (0 <= s < n and (jumps[s] - drift) / (size - drift) > _ECHO)
            # So is a fall to where the series stood a year before, if that is where it starts.
            begins = max(t, first + cycle)
            stop = min(begins + width, t + cycle, n)
            if begins > t and stop - begins >= settled:
                yearly = median(x[i, begins:stop] - x[i, begins - cycle : stop - cycle])
                is_step &= not yearly / size < _AS_BEFORE
            if is_step and at_once / (size - drift) > _AT_ONCE:
                starts[i, found], sizes[i, found], found = t, size, found + 1
    return starts, sizes


@kernel
def _jumps(x: FloatArray, width: int, settled: int) -> FloatArray:
    """The mean from each period on, less the mean before it; NaN where too little is known."""
    n = len(x)
    sums, counts, jumps = np.zeros(n + 1), np.zeros(n + 1), np.full(n, np.nan)
    for t in range(n):
        known = not np.isnan(x[t])
        sums[t + 1], counts[t + 1] = sums[t] + (x[t] if known else 0.0), counts[t] + known
    for t in range(width, n - settled + 1):
        stop = min(t + width, n)
        before, after = counts[t] - counts[t - width], counts[stop] - counts[t]
        if min(before, after) >= _FULL * settled and not np.isnan(x[t]):
            jumps[t] = (sums[stop] - sums[t]) / after - (sums[t] - sums[t - width]) / before
    return jumps
