"""Batches of sample paths, kept in memory while they are small and on disk once they are not."""

from tempfile import SpooledTemporaryFile
from types import TracebackType
from typing import Self

import numpy as np

from foresum.arrays import FloatArray

BYTES_IN_MEMORY = 256_000_000


class Spill:
    """Written a batch of paths at a time; read that way, or a run of rows across all batches.

    Single precision is ample, because what is kept is deviations from the forecast.
    """

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115 - closed by __exit__
        self._batches: list[tuple[int, int, FloatArray]] = []  # offset, width, each row's unit

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._batches)

    def append(self, values: FloatArray) -> None:
        """Add (rows, paths) values."""
        # Each row in units of its largest value, which brings any data within single precision.
        units = np.maximum(values.max(axis=1), -values.min(axis=1))[:, None]
        units[units == 0] = 1.0
        self._batches.append((self._file.seek(0, 2), values.shape[1], units))
        self._file.write((values / units).astype(np.float32, order="C").data)

    def batch(self, number: int, rows: range | None = None) -> FloatArray:
        offset, width, units = self._batches[number]
        rows = rows or range(len(units))
        self._file.seek(offset + 4 * width * rows.start)
        values = np.frombuffer(self._file.read(4 * width * len(rows)), dtype=np.float32)
        return np.asarray(values.reshape(len(rows), width) * units[rows.start : rows.stop])

    def rows(self, rows: range) -> FloatArray:
        return np.hstack([self.batch(number, rows) for number in range(len(self))])
