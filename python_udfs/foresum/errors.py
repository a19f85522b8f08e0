"""The error that users see, and the wording that its messages share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class ForesumError(Exception):
    """A mistake in settings or data. The message names the cause and the way out."""

    def __init__(self, message: str, remedy: Mapping[str, Any] | None = None) -> None:
        """`remedy` holds the settings that most likely get past it, for `inspect` to propose."""
        super().__init__(message)
        self.remedy = remedy or {}


def unknown(kind: str, name: object, valid: Iterable[str], most: int = 40) -> ForesumError:
    """The error for a name that does not exist, offering the nearest one that does."""
    by_folded = {option.lower(): option for option in valid}
    nearest = get_close_matches(str(name).lower(), by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
    choices = listing(by_folded.values(), most) or "none"
    return ForesumError(f"unknown {kind} '{name}'.{hint} The choices are: {choices}.")


def is_near(name: str, valid: Iterable[str]) -> bool:
    """Whether `name` looks like a misspelling of one of `valid`."""
    return bool(get_close_matches(name.lower(), [option.lower() for option in valid], cutoff=0.75))


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and a count of the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def amount(value: float) -> str:
    """To four digits, or to the unit from a thousand up."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def printable(text: str, lines: bool = False) -> str:
    """Without what a label could use to command a terminal or, unless `lines`, to forge a line."""
    parts = text.split("\n") if lines else [text]
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", own) for own in parts)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put `subject` in front of any user error raised inside."""
    try:
        yield
    except ForesumError as error:
        raise ForesumError(f"{subject}: {error}", error.remedy) from None
