"""Holidays by country, from the `holidays` library."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal, TypeAlias
from warnings import catch_warnings

import numpy as np

from foresum.arrays import DateArray
from foresum.errors import ForesumError, about, unknown

Kind: TypeAlias = Literal["day off", "observance", "school", "working weekend"]

_CATEGORIES: dict[str, Kind] = {
    "public": "day off",
    **dict.fromkeys(["optional", "bank", "government", "half_day", "unofficial"], "observance"),
    "school": "school",
}
# A kind has run out when its days fall for good, to this share and by this many. The usual number
# is the second lowest of the years before, which one-off holidays do not raise.
_RUN_OUT, _FEWEST_LOST, _YEARS_COMPARED = 0.8, 2, 5
_ALIASES = {"EL": "GR"}  # the European Union's code for Greece
_REMARK = re.compile(r" ?\((estimated|substituted from [^)]*)\)|, estimated")


@dataclass(frozen=True)
class Holiday:
    place: str
    name: str
    kind: Kind
    days: DateArray


def check_place(code: str) -> str:
    """`AU` or `AU-NSW`, as the library spells it."""
    country, _, region = code.strip().partition("-")
    names, codes = _known_places()
    country = _ALIASES.get(country.upper(), country.upper())
    if country not in codes:
        error = unknown("country", code, [*names, *sorted(c for c in codes if len(c) == 2)], most=0)
        hint = str(error).partition(" The choices")[0]
        nearest = re.search("mean '(.*)'", hint)
        if nearest and nearest[1] in names:
            hint = hint.replace(nearest[0], f"mean '{names[nearest[1]]}' ({nearest[1]})")
        raise ForesumError(f"{hint} Give an ISO code, such as AU or AU-NSW.")
    if not region:
        return country
    own = {name.upper(): name for name in _calendar(country).subdivisions}
    if region.upper() not in own:
        with about(country):
            raise unknown("region", region, own.values())
    return f"{country}-{own[region.upper()]}"


@lru_cache(maxsize=256)
def holidays_of(place: str, years: range) -> tuple[Holiday, ...]:
    country, _, region = place.partition("-")
    calendar, found, taken = _calendar(country), [], set[object]()
    options = {"subdiv": region or None, "years": years, "language": "en_US"}
    for category, kind in _CATEGORIES.items():
        if category not in calendar.supported_categories:
            continue
        listed, by_name = calendar(categories=category, **options), dict[str, list[object]]()
        for day in sorted(listed.keys() - taken):
            name = "School holidays" if kind == "school" else listed.get_list(day)[0]
            by_name.setdefault(_REMARK.sub("", name), []).append(day)
        taken |= listed.keys()
        found += [Holiday(place, n, kind, np.array(d, "datetime64[D]")) for n, d in by_name.items()]
        if kind == "day off" and listed.weekend_workdays:
            days = np.array(sorted(listed.weekend_workdays), "datetime64[D]")
            found.append(Holiday(place, "Working weekend", "working weekend", days))
    return tuple(found)


def listed_until(place: str, years: range) -> dict[Kind, int]:
    """The last whole year of each kind of holiday that the library runs out of, in `years`.

    Dates that are announced year by year end without a word, so this goes by their number.
    """
    counted = range(years.start - _YEARS_COMPARED, years.stop + _YEARS_COMPARED)
    with catch_warnings(action="ignore"):  # some calendars say the same, in their own ways
        holidays, found = holidays_of(place, counted), dict[Kind, int]()
    for kind in dict.fromkeys(holiday.kind for holiday in holidays):
        days = np.concatenate([holiday.days for holiday in holidays if holiday.kind == kind])
        of_days = days.astype("datetime64[Y]").astype(np.int64) + 1970
        counts = np.array([np.count_nonzero(of_days == year) for year in counted])
        for i, year in enumerate(years, _YEARS_COMPARED):
            usual, most = np.sort(counts[i - _YEARS_COMPARED : i])[1], counts[i:].max()
            if most <= min(_RUN_OUT * usual, usual - _FEWEST_LOST):
                found.setdefault(kind, year - 1)
    if (last := _calendar(place.partition("-")[0]).end_year) < years[-1]:
        found["day off"] = last
    return found


def _calendar(country: str) -> Any:
    import holidays

    return getattr(holidays, country).get_entity()


@cache
def _known_places() -> tuple[dict[str, str], set[str]]:
    """Codes by the country's name, and every code."""
    from holidays.registry import COUNTRIES

    names = {name: codes[0] for name, *codes in COUNTRIES.values()}
    return names, {code for _, *codes in COUNTRIES.values() for code in codes}
