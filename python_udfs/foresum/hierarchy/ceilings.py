"""The key `at_most`: the most that a series may sum to over a run of periods."""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Ceilings:
    """Every array has an entry for each ceiling."""

    series: IntArray
    first: IntArray  # periods
    stop: IntArray
    values: FloatArray
    layers: IntArray  # those of one layer never overlap, and lower layers are finer
    rules: IntArray  # positions in `labels`
    labels: tuple[str, ...]  # how messages name what the user wrote

    def only(self, chosen: BoolArray) -> "Ceilings":
        arrays = {k: v[chosen] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def of_series(self, kept: IntArray) -> "Ceilings":
        own = self.only(np.isin(self.series, kept))
        return replace(own, series=np.searchsorted(kept, own.series))

    def ahead(self, origin: int, steps: int, happened: FloatArray, floor: FloatArray) -> "Ceilings":
        """By steps from `origin`, less what has happened, and no less than each series' `floor`.

        `happened` is by (series, periods), and ends with what the first step has so far.
        """
        own = self.only((self.stop > origin) & (self.first < origin + steps))
        back = np.minimum(origin - own.first, happened.shape[1] - 1)
        sums = happened[:, ::-1][:, : back.max(initial=0) + 1].cumsum(axis=1)
        to_date = np.where(back < 0, 0.0, sums[own.series, back.clip(0)])
        return replace(
            own,
            first=(own.first - origin).clip(0),
            stop=(own.stop - origin).clip(None, steps),
            values=np.maximum(own.values - to_date, floor[own.series]),
        )
