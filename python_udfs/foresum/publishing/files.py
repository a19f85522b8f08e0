"""Put a finished file in place of another, in one step."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from foresum.console import say


def replace(draft: Path, path: Path) -> None:
    """The new file gets the old one's owner, group and permissions, which its readers rely on."""
    if path.exists():
        _copy_ownership(path, draft)
        shutil.copymode(path, draft)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)
    if sys.platform != "win32":
        with _opened(path.parent) as folder:
            os.fsync(folder)


def _copy_ownership(path: Path, draft: Path) -> None:
    old, new = path.stat(), draft.stat()
    if sys.platform == "win32" or (old.st_uid, old.st_gid) == (new.st_uid, new.st_gid):
        return
    try:
        os.chown(draft, old.st_uid, old.st_gid)
    except PermissionError:  # only root can give a file away, but its group may still be kept
        with suppress(PermissionError):
            os.chown(draft, -1, old.st_gid)
        say(f"{path} could not keep its owner or group. Check that its readers can still open it.")


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Its name is fixed, so whatever a killed run left there is cleared by the next."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def turn(folder: Path) -> Iterator[None]:
    """One publisher at a time in a folder. The lock is on the folder, so it leaves no file."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
    else:
        import fcntl

        with _opened(folder) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
