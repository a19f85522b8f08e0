"""The job keys `holidays`, `events` and `ignore`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from foresum.calendars.holidays import check_place
from foresum.errors import ForesumError, about
from foresum.jobs.model_entries import check_table

_FIRST, _LAST, _PERIODS = ("from", "start", "first"), ("to", "end", "last"), ("period", "periods")
_HOW = "Write a period as 2020-04, a range as 2020-04..2021-09, and several in a list."


@dataclass(frozen=True)
class Holidays:
    places: tuple[str, ...] = ()
    country_column: str | None = None


@dataclass(frozen=True)
class Stretch:
    """From the start of one period to the end of another, as the user wrote them."""

    first: str
    last: str
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # none means every series
    is_bare_pair: bool = False  # written [a, b], which could also be two periods


def parse_holidays(given: object) -> Holidays:
    with about("holidays"):
        if isinstance(given, Mapping):
            if list(given) != ["country_column"]:
                raise ForesumError("a mapping takes one key, as in {country_column: country}.")
            return Holidays(country_column=str(given["country_column"]))
        codes = given if isinstance(given, list | tuple) else [given]
        if any(isinstance(code, bool) for code in codes):
            raise ForesumError(
                "it must name countries, as in AU or [HK, CN], or be [] for none. "
                "YAML reads a bare NO as false, so write Norway as 'NO'."
            )
        return Holidays(tuple(dict.fromkeys(check_place(str(code)) for code in codes)))


def names_a_table(given: object, bare: bool) -> bool:
    """`bare` lets plain text be a table's name."""
    if isinstance(given, Mapping) and list(given) in (["table"], ["source"]):
        check_table(given.get("table", given))
        return True
    return bare and isinstance(given, str)


def parse_events(given: object) -> dict[str, list[Stretch]]:
    with about("events"):
        if given is None or names_a_table(given, bare=True):
            return {}
        if not isinstance(given, Mapping):
            raise ForesumError("give each a name, as in {expo: 2023-05}, or name a table.")
        return {str(name): parse_stretches(own) for name, own in given.items()}


def parse_ignore(given: object) -> list[Stretch]:
    with about("ignore"):
        return [] if given is None or names_a_table(given, bare=False) else parse_stretches(given)


def parse_stretches(given: object) -> list[Stretch]:
    if isinstance(given, Mapping):
        return _of_mapping({str(key): own for key, own in given.items() if own is not None})
    if isinstance(given, list | tuple):
        if len(given) == 2 and all(_is_period(own) for own in given):
            return [Stretch(str(given[0]), str(given[1]), is_bare_pair=True)]
        found = [stretch for own in given for stretch in parse_stretches(own)]
        return [Stretch(own.first, own.last, own.labels) for own in found]
    if isinstance(given, bool) or not isinstance(given, str | int | date):
        raise ForesumError(f"{given!r} is no period. {_HOW}")
    first, *rest = _ends(given)
    if len(rest) > 1:
        raise ForesumError(f"'{given}' is no range. {_HOW}")
    return [Stretch(first, rest[0] if rest else first)]


def _ends(given: object) -> list[str]:
    return re.split(
        r"\s*\.\.\s*|\s+to\s+|(?<=\d{4}-\d\d)/|(?<=\d{4}-\d\d-\d\d)/", str(given).strip()
    )


def _is_period(given: object) -> bool:
    return isinstance(given, str | int | date) and len(_ends(given)) == 1


def _of_mapping(given: dict[str, object]) -> list[Stretch]:
    first, last, periods = (
        next((given.pop(key) for key in keys if key in given), None)
        for keys in (_FIRST, _LAST, _PERIODS)
    )
    if periods is None and None not in (first, last):
        found = [Stretch(str(first), str(last))]
    elif periods is not None and first is None and last is None:
        found = parse_stretches(periods)
    else:
        raise ForesumError("a mapping needs `period`, or both `from` and `to`.")
    for key in ("where", "series"):
        if isinstance(nested := given.get(key), Mapping):
            given = {k: v for k, v in given.items() if k != key} | dict(nested)
    labels = {
        column: tuple(map(str, own if isinstance(own, list) else [own]))
        for column, own in given.items()
    }
    return [Stretch(own.first, own.last, labels, own.is_bare_pair) for own in found]
