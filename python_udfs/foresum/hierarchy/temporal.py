"""Temporal blocks. They end at the forecast origin, so the newest data always counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError


def factors(number: int) -> tuple[int, ...]:
    return tuple(factor for factor in range(1, number + 1) if number % factor == 0)


def past_blocks(values: FloatArray, span: int) -> FloatArray:
    """Sum (..., time) history in whole blocks. A block with a NaN in it is NaN."""
    count = values.shape[-1] // span
    whole = values[..., values.shape[-1] - count * span :]
    blocks: FloatArray = whole.reshape(*values.shape[:-1], count, span).sum(axis=-1)
    return blocks


def future_blocks(values: FloatArray, span: int) -> FloatArray:
    """Sum (series, steps, ...) forecasts in whole blocks."""
    count = values.shape[1] // span
    whole = values[:, : count * span].reshape(len(values), count, span, *values.shape[2:])
    blocks: FloatArray = whole.sum(axis=2)
    return blocks


def block_season(season_length: int, span: int) -> int:
    """The season length of a series once it is summed in blocks."""
    return season_length // span if season_length % span == 0 else 1


@dataclass(frozen=True)
class Horizon:
    """The layout of a series' forecasts: one slot per block, span after span, finest last."""

    spans: tuple[int, ...]  # descending, ending in 1
    steps: int  # whole cycles of the longest span

    @classmethod
    def covering(cls, steps: int, spans: tuple[int, ...] = (1,)) -> "Horizon":
        """The shortest run of whole cycles that reaches `steps`."""
        ordered = tuple(sorted({1, *spans}, reverse=True))
        cycle = ordered[0]
        for span in ordered:
            if cycle % span:
                raise ForesumError(
                    f"span {span} does not divide the longest span, {cycle}. "
                    f"Choose spans from {list(factors(cycle))}."
                )
        return cls(ordered, -(-steps // cycle) * cycle)

    @property
    def cycle(self) -> int:
        return self.spans[0]

    @cached_property
    def slot_spans(self) -> IntArray:
        return np.repeat(self.spans, [self.steps // span for span in self.spans])

    @property
    def size(self) -> int:
        return len(self.slot_spans)

    def slots(self, span: int) -> slice:
        start = sum(self.steps // longer for longer in self.spans if longer > span)
        return slice(start, start + self.steps // span)

    @property
    def finest(self) -> slice:
        return self.slots(1)

    @cached_property
    def by_cycle(self) -> IntArray:
        """Slot numbers arranged as (slots of one cycle, cycles)."""
        numbers, cycles = np.arange(self.size), self.steps // self.cycle
        return np.vstack([numbers[self.slots(span)].reshape(cycles, -1).T for span in self.spans])

    @cached_property
    def one_cycle(self) -> "Horizon":
        return Horizon(self.spans, self.cycle)

    @cached_property
    def summing(self) -> sparse.csr_array:
        """The (slots, steps) summing matrix."""
        blocks = [
            sparse.kron(sparse.eye_array(self.steps // span), np.ones((1, span)), format="csr")
            for span in self.spans
        ]
        return sparse.vstack(blocks, format="csr")

    def sum_up(self, finest: FloatArray) -> FloatArray:
        """(series, steps, ...) values as (series, slots, ...)."""
        coarser = [future_blocks(finest, span) for span in self.spans[:-1]]
        return np.concatenate([*coarser, finest], axis=1)
