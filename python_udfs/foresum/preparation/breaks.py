"""What a regression leaves that is no noise: steps to a new level, and lone spikes."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.preparation.smoothing import median, quantile, spread
from foresum.runtime.compiled import kernel

MOST_STEPS = 2
_LEAST_STEP, _LEAST_SPIKE = 0.2, 0.33  # in logs
_SURE = 5.0  # standard deviations


@kernel
def find_steps(
    x: FloatArray, noise: FloatArray, width: int, settled: int, cycle: int, sure: float
) -> IntArray:
    """For (series, time) values less the calendar, the first periods of new levels; else -1."""
    out, n = np.full((len(x), MOST_STEPS), -1), x.shape[1]
    near = max(width // 4, 1)
    for i in range(len(x)):
        sums, counts, jumps = np.zeros(n + 1), np.zeros(n + 1), np.full(n, np.nan)
        for t in range(n):
            known = not np.isnan(x[i, t])
            sums[t + 1], counts[t + 1] = sums[t] + (x[i, t] if known else 0.0), counts[t] + known
        for t in range(width, n - settled + 1):
            stop = min(t + width, n)
            before, after = counts[t] - counts[t - width], counts[stop] - counts[t]
            if min(before, after) >= 0.7 * settled and not np.isnan(x[i, t]):
                jumps[t] = (sums[stop] - sums[t]) / after - (sums[t] - sums[t - width]) / before
        drift, sizes = median(jumps), np.empty(n)
        for t in range(n):
            sizes[t] = abs(jumps[t] - drift)
        # A low quantile, since in a short history the step itself touches half of the jumps.
        least, found = max(_LEAST_STEP, sure * quantile(sizes, 0.35) / 0.454), 0
        for _ in range(4 * MOST_STEPS):
            t, largest = -1, least
            for s in range(n):
                if sizes[s] > largest:
                    t, largest = s, sizes[s]
            if t < 0 or found == MOST_STEPS:
                break
            for s in range(max(t - width + 1, 0), min(t + width, n)):
                sizes[s] = np.nan
            sharpest, roughly = 0.0, t
            for s in range(
                max(roughly - width // 2, width), min(roughly + width // 2, n - settled) + 1
            ):
                sharp = (2 * sums[s] - sums[s - near] - sums[min(s + near, n)]) * (
                    drift - jumps[roughly]
                )
                if sharp > sharpest and counts[min(s + near, n)] - counts[s - near] == 2 * near:
                    t, sharpest = s, sharp
            chance = noise[i] * np.sqrt(1 / width + 1 / min(width, n - t))
            lasting = median(x[i, t : t + width]) - median(x[i, t - width : t]) - drift
            at_once = median(x[i, t : t + near]) - median(x[i, t - near : t])
            yearly = False
            for s in (t - cycle, t + cycle):
                yearly |= 0 <= s < n and (jumps[s] - drift) / lasting > 0.5
            if abs(lasting) > max(least, _SURE * chance) and at_once / lasting > 0.6 and not yearly:
                out[i, found], found = t, found + 1
    return out


@kernel
def step_sizes(x: FloatArray, starts: IntArray, width: int) -> FloatArray:
    out = np.zeros(starts.shape)
    for i in range(len(x)):
        for k in range(MOST_STEPS):
            t = starts[i, k]
            out[i, k] = median(x[i, t : t + width]) - median(x[i, t - width : t]) if t >= 0 else 0.0
    return out


@kernel
def find_spikes(
    errors: FloatArray, excess: FloatArray, noise: FloatArray, cycle: int, blip: int
) -> BoolArray:
    """Among (series, time) errors. Those that come every year or are common are no faults.

    `excess` is the errors and the calendar's effects together.
    """
    out, n = np.zeros(errors.shape, np.bool_), errors.shape[1]
    reach, slack = max(min(cycle, 45), 6), max(cycle // 12, 1)
    least = _LEAST_SPIKE if cycle > 1 else 3 * _LEAST_SPIKE  # a whole year is seldom a fault
    for i in range(len(errors)):
        own, count, seen = errors[i], 0, 0
        for t in range(n):
            seen += not np.isnan(own[t])
            # With nothing after it, a spike may be the start of something.
            bar = max(least, _SURE * noise[i]) * (1.5 if t >= n - blip else 1.0)
            if not abs(own[t]) > bar:
                continue
            is_fault = abs(own[t]) > _SURE * spread(own[max(t - reach, 0) : t + reach + 1], 0.0)
            is_fault &= excess[i, t] / own[t] > 0.3
            for other in (t - cycle, t + cycle):
                for s in range(
                    max(other - slack, 0), min(other + slack + 1, n) if cycle > 1 else 0
                ):
                    is_fault &= not (own[s] / own[t] > 0.5 or excess[i, s] / excess[i, t] > 0.7)
            out[i, t], count = is_fault, count + is_fault
        run = 0
        while run < n and own[n - 1 - run] / own[n - 1] > 0.5:
            run += 1
        for t in range(0 if count > 2 + 0.03 * seen else n - run if run > blip else n, n):
            out[i, t] = False
    return out
