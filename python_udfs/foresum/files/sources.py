"""A path as sheets, through folders, patterns and archives. A format is told by its bytes."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator, Sequence
from glob import glob
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from foresum.errors import ForesumError
from foresum.files.cells import Sheet
from foresum.files.delimited import decoded, delimited
from foresum.files.records import html_tables, json_records, parquet
from foresum.files.workbooks import chosen, damaged, workbook
from foresum.jobs.file_input import FileInput

MOST_UNPACKED = 500_000_000  # bytes
WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how they start
_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DATA = re.compile(r"(?i)\.(csv|tsv|xls[xmb]?|ods|parquet|json|jsonl|ndjson|gz|bz2|xz|zip)$")


def files_at(path: Path) -> list[Path]:
    """The file itself, those in a folder, or those that match a pattern."""
    if path.is_file():
        return [path]
    found = path.iterdir() if path.is_dir() else map(Path, glob(str(path)))  # noqa: PTH207
    names = _data_files([str(own) for own in found if own.is_file()])
    if not names:
        raise ForesumError(f"there is no file at {path}. Check the path.")
    return list(map(Path, names))


def contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's name and unpacked bytes."""
    for file in files_at(path):
        try:
            content = file.read_bytes()
        except OSError as error:
            raise ForesumError(f"it cannot be read ({error.strerror}). Check the path.") from None
        try:
            yield from _unpacked(file.name, content)
        except ForesumError:
            raise
        except Exception as error:  # each kind of archive fails in its own ways
            raise damaged("xlsx workbook or archive", error) from None


def read_sheets(
    content: bytes, options: FileInput, names: Sequence[str], zone: str | None
) -> list[Sheet]:
    """`names` are the columns hoped for."""
    if content.startswith(b"PAR1"):
        return [parquet(content, zone)]
    if content.startswith(WORKBOOKS):
        return workbook(content, options, b"xl/workbook.xml" in content)
    if content.startswith((b"%PDF", b"\x89PNG", b"7z\xbc", b"Rar!", *_PACKED)):
        raise ForesumError("it is no table that foresum reads. Export it as CSV or xlsx.")
    text, notes = decoded(content, options.encoding)
    start = text[:2000].lstrip()
    if re.match(r"(?i)<(!|\?xml|html|head|meta|body|table|style|div)", start):
        tables = {own.name: own for own in html_tables(text)}
        return [tables[name] for name in chosen(list(tables), options)]
    if start.startswith(("[", "{")) and (records := json_records(text)):
        return [records]
    return [delimited(text, options.delimiter, names, notes)]


def _data_files(names: list[str]) -> list[str]:
    """Less hidden files and Excel's locks, and less notes if any file is named like data."""
    shown = sorted(name for name in names if not Path(name).name.startswith((".", "~$")))
    return [name for name in shown if _DATA.search(name)] or shown


def _unpacked(name: str, content: bytes) -> list[tuple[str, bytes]]:
    for mark, opener in _PACKED.items():
        if content.startswith(mark):
            # Measured before it is kept, so that a refusal costs no memory.
            with opener(io.BytesIO(content)) as packed:
                _refuse_size(packed.seek(MOST_UNPACKED + 1))
                packed.seek(0)
                return [(name, packed.read())]
    if not content.startswith(b"PK\x03\x04"):
        return [(name, content)]
    with ZipFile(io.BytesIO(content)) as archive:
        _refuse_size(sum(member.file_size for member in archive.infolist()))
        members = [member.filename for member in archive.infolist() if not member.is_dir()]
        if {"[Content_Types].xml", "content.xml"} & set(members):
            return [(name, content)]
        return [(member, archive.read(member)) for member in _data_files(members)]


def _refuse_size(size: int) -> None:
    if size > MOST_UNPACKED:
        raise ForesumError(
            f"it unpacks to over {MOST_UNPACKED / 1e6:.0f} MB. Unpack it, or load it as a table."
        )
