"""A Parquet file for each published table."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from foresum.frames import Session, literal, quoted
from foresum.publishing.files import replace, scratch_folder
from foresum.publishing.owner import OWNER_TABLE, Owner


@contextmanager
def parquet_folder(folder: Path, owner: Owner) -> Iterator[Path]:
    """Yields a place for drafts, which replace the folder's files only if all goes well."""
    if (record := folder / f"{OWNER_TABLE}.parquet").exists():
        owner.refuse_other(
            Owner(*pl.read_parquet(record.read_bytes()).row(0)), folder, "foresum_publish_parquet"
        )
    with scratch_folder(folder / ".partial") as scratch:
        yield scratch
        for draft in sorted(scratch.iterdir()):
            replace(draft, folder / draft.name)


def export(copy: Session, tables: Iterable[str], drafts: Path) -> list[str]:
    files = {table: f"{table}.parquet" for table in tables}
    for table, file in files.items():
        copy.execute(f"copy {quoted(table)} to {literal(str(drafts / file))} (format parquet)")
    return list(files.values())
