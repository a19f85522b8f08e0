"""Widen or narrow intervals by how they fared at earlier origins.

Residuals are in-sample, so they miss changes of trend and flatter the model, most of all over a
whole year. One factor for each level and span corrects for that.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray, IntArray, ratio
from foresum.forecasters.protocol import PROBABILITIES

# What `needed_widening` reads: the median, then the 80% and 95% bounds.
MARKERS = np.array([0.5, *PROBABILITIES])
_COVERAGES = (0.8, 0.95)
_LIMITS = (0.5, 3.0)
# studies/design_calibration.py chose these two.
_PRIOR_EVIDENCE = 2.0  # independent misses that count as much as leaving the intervals alone
_CYCLES_REMEMBERED = 3


@dataclass(frozen=True)
class Misses:
    """Past forecasts of one level and span, before any calibration."""

    stop: int  # how many periods the origin had seen
    last_periods: IntArray  # (blocks,) when each block ended
    widening: FloatArray  # (series, blocks, 2); NaN where nothing can be learnt


def needed_widening(markers: FloatArray, errors: FloatArray) -> FloatArray:
    """The factors about the median at which the 80% and 95% intervals would just have covered."""
    median, lows, highs = markers[..., :1], markers[..., 1::2], markers[..., 2::2]
    miss = errors[..., None] - median
    reach = np.where(miss > 0, highs, lows) - median
    needed = np.where(miss == 0, 0.0, np.abs(ratio(miss, reach, np.inf)))
    return np.where((highs > lows) & ~np.isnan(miss), needed, np.nan)


def factor(
    past: list[Misses],
    span: int,
    known_until: int,
    memory: int,
    prior: float = _PRIOR_EVIDENCE,
) -> float:
    """From the blocks that ended in the `memory` periods before `known_until`; near 1 if few."""
    seen = [
        ((m.last_periods < known_until) & (m.last_periods >= known_until - memory), m) for m in past
    ]
    found = [m.widening[:, ended].reshape(-1, 2) for ended, m in seen]
    widening = np.concatenate([np.empty((0, 2)), *found])
    widening = np.minimum(widening[~np.isnan(widening).any(axis=1)], 10 * _LIMITS[1])
    if not len(widening):
        return 1.0
    needed = np.mean(
        [np.quantile(column, share) for column, share in zip(widening.T, _COVERAGES, strict=True)]
    )
    # Origins overlap and series move together, so count periods once and series by their root.
    periods = np.unique(np.concatenate([m.last_periods[ended] for ended, m in seen]))
    blocks = 1 + (len(periods) - 1) / span
    origins = sum(ended.any() for ended, _ in seen)
    evidence = min(blocks, 3 * origins) * np.sqrt(len(past[-1].widening))
    # One or two calm years are no ground for narrower intervals.
    needed = np.clip(needed, _LIMITS[0] if blocks >= 3 else 1.0, _LIMITS[1])
    return float(1 + evidence / (evidence + prior) * (needed - 1))


class Calibration:
    """The misses of one model and method, gathered origin by origin."""

    def __init__(self, cycle: int) -> None:
        """`cycle` is a season, or the horizon if that is longer."""
        self._memory = _CYCLES_REMEMBERED * cycle
        self.past: dict[tuple[str, int], list[Misses]] = {}

    def record(
        self,
        levels: NDArray[np.object_],
        spans: IntArray,
        stop: int,
        last_periods: IntArray,
        widening: FloatArray,
    ) -> None:
        """`widening` is (series, blocks, 2); `spans` and `last_periods` describe the blocks."""
        for level in dict.fromkeys(levels):
            for span in set(spans.tolist()):
                misses = Misses(
                    stop, last_periods[spans == span], widening[levels == level][:, spans == span]
                )
                self.past.setdefault((level, span), []).append(misses)

    def factors(self, known_until: int, shock: BoolArray) -> dict[tuple[str, int], float]:
        """Origins in a period of `shock`, or whose forecasts ran into one, are left out."""
        calm = {
            key: [m for m in past if not shock[m.stop - 1 : m.last_periods.max() + 1].any()]
            for key, past in self.past.items()
        }
        return {key: factor(past, key[1], known_until, self._memory) for key, past in calm.items()}


def factor_grid(
    factors: dict[tuple[str, int], float], levels: NDArray[np.object_], lengths: IntArray
) -> FloatArray:
    """(series, sums) factors for sums of `lengths` periods, interpolated between the spans."""
    grid = np.ones((len(levels), len(lengths)))
    for level in {level for level, _ in factors}:
        spans = sorted(span for own, span in factors if own == level)
        grid[levels == level] = np.interp(lengths, spans, [factors[level, span] for span in spans])
    return grid
