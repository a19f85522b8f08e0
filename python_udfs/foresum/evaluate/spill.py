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

    def __init__(self, rows: int, units: FloatArray) -> None:
        """`units`, one per row, bring any data within the range of single precision."""
        self._file = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115 - closed by __exit__
        self._rows, self._units = rows, np.where(units > 0, units, 1.0)[:, None]
        self._batches: list[tuple[int, int]] = []  # offset and width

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
        self._batches.append((self._file.seek(0, 2), values.shape[1]))
        self._file.write((values / self._units).astype(np.float32, order="C").data)

    def batch(self, number: int, rows: range | None = None) -> FloatArray:
        rows, (offset, width) = rows or range(self._rows), self._batches[number]
        self._file.seek(offset + 4 * width * rows.start)
        values = np.frombuffer(self._file.read(4 * width * len(rows)), dtype=np.float32)
        return np.asarray(values.reshape(len(rows), width) * self._units[rows.start : rows.stop])

    def rows(self, rows: range) -> FloatArray:
        return np.hstack([self.batch(number, rows) for number in range(len(self))])
