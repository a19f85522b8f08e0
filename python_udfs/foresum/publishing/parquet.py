"""A Parquet file for each published table."""

import glob
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

from foresum.frames import Session, literal, quoted
from foresum.publishing.files import replace, scratch_folder
from foresum.publishing.history import VINTAGES, layout_of, runs_in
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
        if table != VINTAGES or not _has_same_runs(copy, drafts.parent / file):
            copy.execute(f"copy {quoted(table)} to {literal(str(drafts / file))} (format parquet)")
    return list(files.values())


def _has_same_runs(copy: Session, file: Path) -> bool:
    there = f"read_parquet({literal(glob.escape(str(file)))})"
    try:
        return all(of(copy, there) == of(copy, VINTAGES) for of in (layout_of, runs_in))
    except duckdb.Error:  # missing or damaged
        return False
