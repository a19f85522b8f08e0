"""A stage's rows on their way to DuckDB: in memory while they are few, and on disk after that."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO

import polars as pl
import pyarrow as pa

from foresum.frames import Relation, Schema, Session, stack

BYTES_IN_MEMORY = 64_000_000
_ROWS_AT_ONCE = 250_000


class Spool:
    """Frames that each have some of a table's columns."""

    def __init__(self, frames: Iterable[pl.DataFrame] = ()) -> None:
        self.stamps: dict[str, str | float] = {}  # columns that are the same in every row
        self.held: list[pl.DataFrame] = []
        self._file: IO[bytes] | None = None
        self._lengths: list[int] = []
        size = 0.0
        for frame in filter(len, frames):
            size += frame.estimated_size()
            if size <= BYTES_IN_MEMORY:
                self.held.append(frame)
                continue
            self._file = self._file or TemporaryFile()  # noqa: SIM115 - goes with the spool
            for part in frame.iter_slices(_ROWS_AT_ONCE):
                part.write_ipc_stream(packed := BytesIO(), compression="lz4")
                self._lengths.append(self._file.write(packed.getbuffer()))
            self._file.flush()

    def spilt(self) -> Iterator[pl.DataFrame]:
        if self._file:
            with self._file as file:
                file.seek(0)
                for length in self._lengths:
                    yield pl.read_ipc_stream(file.read(length))

    @property
    def has_spilt(self) -> bool:
        return self._file is not None

    def filled(self, frames: Iterable[pl.DataFrame], schema: Schema) -> pl.DataFrame:
        stamps = {name: pl.lit(value) for name, value in self.stamps.items()}
        return stack(frames, schema).with_columns(**stamps)


def as_relation(session: Session, spools: list[Spool], schema: Schema) -> Relation:
    """One table of all the rows, which can be read once."""
    held = stack((spool.filled(spool.held, schema) for spool in spools), schema).to_arrow()
    if not any(spool.has_spilt for spool in spools):
        return session.from_arrow(held)

    def batches() -> Iterator[pa.RecordBatch]:
        yield from held.to_batches()
        for spool in spools:
            for frame in spool.spilt():
                yield from spool.filled([frame], schema).to_arrow().to_batches()

    return session.from_arrow(pa.RecordBatchReader.from_batches(held.schema, batches()))
