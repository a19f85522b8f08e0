"""The paths that users give."""

import re

from foresum.errors import ForesumError

# One letter would be a drive. Python's Path has often made one slash of two by now.
_ADDRESS = re.compile(r"(?i)\s*(?:([a-z][a-z\d+.-]+):[/\\]|(md|motherduck|ducklake):)")


def refuse_address(path: object, setting: str) -> None:
    """Taken for a path, `s3://bucket/f` would be a local folder called `s3:`."""
    if found := _ADDRESS.match(str(path or "")):
        # The rest of it is not repeated, since it may hold a password.
        raise ForesumError(
            f"{setting} is an address ({found[1] or found[2]}:), and must be a path on this "
            "machine. Give a local or mounted one, and copy the files in a step of your own."
        )
