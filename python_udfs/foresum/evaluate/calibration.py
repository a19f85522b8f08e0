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
_CYCLES_REMEMBERED = 3
_WORTH_OF_AN_ORIGIN = 0.6  # in independent misses, since all its steps miss together
# studies/design_calibration.py compares other choices.
_PRIOR_EVIDENCE = 2.0  # independent misses that count as much as leaving the intervals alone


@dataclass(frozen=True)
class Misses:
    """Past forecasts of one level and span, before any calibration."""

    stop: int  # how many periods the origin had seen
    last_periods: IntArray  # (blocks,) when each block ended
    widening: FloatArray  # (series, blocks, 2); NaN where nothing can be learnt
    widths: FloatArray  # (series,) the mean of each one's 80% intervals


def needed_widening(markers: FloatArray, errors: FloatArray) -> FloatArray:
    """The factors about the median at which the 80% and 95% intervals would just have covered."""
    median, lows, highs = markers[..., :1], markers[..., 1::2], markers[..., 2::2]
    miss = errors[..., None] - median
    reach = np.where(miss > 0, highs, lows) - median
    needed = np.where(miss == 0, 0.0, np.abs(ratio(miss, reach, np.inf)))
    return np.where((highs > lows) & ~np.isnan(miss), needed, np.nan)


def factor(past: list[Misses], span: int, known_until: int, memory: int) -> float:
    """From the blocks that ended in the `memory` periods before `known_until`; near 1 if few.

    A series counts by the width of its intervals. The wild misses of tiny leaves would otherwise
    blur the forecasts that matter.
    """
    found, weights, periods, series = [np.empty((0, 2))], [np.empty(0)], set(), []
    for m in past:
        ended = (m.last_periods < known_until) & (m.last_periods >= known_until - memory)
        if ended.any() and m.widths.any():
            shares = m.widths / m.widths.sum()
            found.append(m.widening[:, ended].reshape(-1, 2))
            weights.append(np.repeat(shares, np.count_nonzero(ended)))
            periods.update(m.last_periods[ended].tolist())
            series.append(1 / (shares @ shares))
    widening = np.minimum(np.concatenate(found), 10 * _LIMITS[1])
    is_known = ~np.isnan(widening).any(axis=1)
    if not (known := np.concatenate(weights)[is_known]).any():
        return 1.0
    needed = np.mean(
        [
            np.quantile(column, share, weights=known, method="inverted_cdf")
            for column, share in zip(widening[is_known].T, _COVERAGES, strict=True)
        ]
    )
    # Origins overlap and series move together, so count periods once and series by their root.
    blocks = 1 + (len(periods) - 1) / span
    evidence = min(blocks, _WORTH_OF_AN_ORIGIN * len(series)) * np.sqrt(series[-1])
    # One or two calm years are no ground for narrower intervals.
    needed = np.clip(needed, _LIMITS[0] if blocks >= 3 else 1.0, _LIMITS[1])
    return float(1 + evidence / (evidence + _PRIOR_EVIDENCE) * (needed - 1))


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
        markers: FloatArray,
        errors: FloatArray,
    ) -> None:
        """Of (series, blocks) forecasts; `spans` and `last_periods` describe the blocks."""
        widening, widths = needed_widening(markers, errors), markers[..., 2] - markers[..., 1]
        for level in dict.fromkeys(levels):
            for span in set(spans.tolist()):
                own, ends = np.ix_(levels == level, spans == span), last_periods[spans == span]
                misses = Misses(stop, ends, widening[own], widths[own].mean(axis=1))
                self.past.setdefault((level, span), []).append(misses)

    def factors(self, known_until: int, shock: BoolArray) -> dict[tuple[str, int], float]:
        """Origins in a period of `shock`, or whose forecasts ran into one, are left out."""
        calm = {
            key: [m for m in past if not shock[m.stop - 1 : m.last_periods.max() + 1].any()]
            for key, past in self.past.items()
        }
        return {key: factor(past, key[1], known_until, self._memory) for key, past in calm.items()}


def factor_grid(
    factors: dict[tuple[str, int], float], levels: NDArray[np.object_], lengths: FloatArray
) -> FloatArray:
    """(series, sums) factors for sums of `lengths` periods, interpolated between the spans."""
    grid = np.ones((len(levels), len(lengths)))
    for level in {level for level, _ in factors}:
        spans = sorted(span for own, span in factors if own == level)
        grid[levels == level] = np.interp(lengths, spans, [factors[level, span] for span in spans])
    return grid
