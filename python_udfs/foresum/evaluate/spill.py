"""Batches of sample paths, kept in memory while they are small and on disk once they are not."""

import threading
from tempfile import TemporaryFile
from types import TracebackType
from typing import IO, Self

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import FloatArray
from foresum.runtime.compiled import kernel

BYTES_IN_MEMORY = 256_000_000


class Spill:
    """Written a batch of paths at a time, by any thread; read that way, or by runs of rows.

    Single precision is ample, because what is kept is deviations from the forecast.
    """

    def __init__(self, rows: int, paths: int) -> None:
        self._rows, self._paths, self._turn = rows, paths, threading.Lock()
        self._units: dict[range, FloatArray] = {}
        self._kept: dict[range, NDArray[np.float32]] = {}
        self._file: IO[bytes] | None = None
        if 4 * rows * paths > BYTES_IN_MEMORY:
            self._file = TemporaryFile()  # noqa: SIM115 - closed by __exit__

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._kept.clear()
        if self._file:
            self._file.close()

    def put(self, paths: range, values: FloatArray) -> None:
        """Keep (rows, paths) values."""
        packed = np.empty(values.shape, np.float32)
        self._units[paths] = _pack(np.ascontiguousarray(values), packed)
        if not self._file:
            self._kept[paths] = packed
            return
        with self._turn:
            self._file.seek(4 * self._rows * paths.start)
            self._file.write(packed.data)

    def batch(self, paths: range) -> FloatArray:
        out = np.empty((self._rows, len(paths)))
        _unpack(self._read(paths, range(self._rows)), self._units[paths], out, 0)
        return out

    def rows(self, rows: range) -> FloatArray:
        out = np.empty((len(rows), self._paths))
        for paths, units in self._units.items():
            _unpack(self._read(paths, rows), units[rows.start : rows.stop], out, paths.start)
        return out

    def _read(self, paths: range, rows: range) -> NDArray[np.float32]:
        if not self._file:
            return self._kept[paths][rows.start : rows.stop]
        packed = np.empty((len(rows), len(paths)), np.float32)
        with self._turn:
            self._file.seek(4 * (self._rows * paths.start + rows.start * len(paths)))
            self._file.readinto(packed.data)  # type: ignore[attr-defined]
        return packed


@kernel
def _pack(values: FloatArray, out: NDArray[np.float32]) -> FloatArray:
    """Each row in units of its own size, which brings any data within single precision."""
    units = np.empty(len(values))
    for row in range(len(values)):
        size = 1e-300
        for path in range(values.shape[1]):
            size += abs(values[row, path])
        units[row], inverse = size, 1.0 / size
        for path in range(values.shape[1]):
            out[row, path] = values[row, path] * inverse
    return units


@kernel
def _unpack(packed: NDArray[np.float32], units: FloatArray, out: FloatArray, first: int) -> None:
    for row in range(len(packed)):
        own = out[row, first:]
        for path in range(packed.shape[1]):
            own[path] = packed[row, path] * units[row]
