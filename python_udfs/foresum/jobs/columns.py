"""Users' column names, which are matched whatever their case, as in SQL."""

import re
from collections.abc import Iterable

from foresum.errors import unknown
from foresum.hierarchy.structure import Structure


def find_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that `name` means, whatever its case, as in SQL."""
    return next((column for column in columns if column.lower() == name.lower()), None)


def require_column(name: str, columns: Iterable[str]) -> str:
    columns = list(columns)
    if (found := find_column(name, columns)) is None:
        raise unknown("column", name, columns)
    return found


def own_name(name: str, dimensions: Iterable[str]) -> str:
    """What one of foresum's columns is called beside the user's, which keep their names."""
    return f"foresum_{name}" if find_column(name, dimensions) else name


def label_keys(structure: Structure) -> list[str]:
    """Names for the label columns that no column of the user's can clash with."""
    return [f"label_{position}" for position in range(len(structure.columns))] or ["label_0"]


def describe(structure: Structure, labels: tuple[object, ...]) -> str:
    """Labels as they are written in a message."""
    pairs = zip(structure.columns, labels, strict=False)
    return "/".join(f"{name}={label}" for name, label in pairs if label is not None) or "total"


def numbered_as(time_column: str) -> str | None:
    """What a number after the year is, if its column's name says."""
    names = {
        "quarter": r"quart|qtr|trim|kvart|kwart|q$",
        "week": r"week|wk|woche|kw$|semaine|semana|settiman|vecka",
        "month": r"mon|mois|mes$|maand|y*[ _-]?mm$",
    }
    word = re.sub(r"^(iso|fiscal|calendar|kalender|year)[ _-]?", "", time_column.lower())
    return next((kind for kind, pattern in names.items() if re.match(pattern, word)), None)
