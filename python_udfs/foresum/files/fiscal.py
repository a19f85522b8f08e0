"""Years that do not start in January, as a file's labels or the order of its months show them."""

import re
from calendar import month_abbr, month_name
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from foresum.errors import ForesumError

_LABEL = re.compile(
    r"(?i)(?<![\w/-])(FY ?)?((?:19|20)?\d\d)(?:[-/\u2013](?:19|20)?(\d\d))?(?![\w/])"
)
_MONTHS = {name: i for i, name in enumerate(month_abbr)} | {
    f"{i:0{width}}": i for i in range(1, 13) for width in (1, 2)
}
_YEAR_AND_MONTH = re.compile(r"(.*\d\d)[ -](\w{1,3})")
_FEWEST = 4  # months in a row, to tell their order by


def is_fiscal(text: str) -> bool:
    """Whether it is a label such as FY24 or 2023-24."""
    return bool((found := _LABEL.fullmatch(text)) and _year(found))


def roughly(text: str) -> str:
    """With the year in a fiscal label for that label, which is enough to put periods in order."""
    return _LABEL.sub(lambda found: _year(found) or found[0], text, count=1)


def doubt_of_years(texts: Iterable[str], year_start: int) -> tuple[ForesumError, bool] | None:
    """If a year's months run on past December: what to set, and whether the year says that it is
    a fiscal one. `texts` are in the file's order."""
    years = defaultdict(list)
    for found in map(_YEAR_AND_MONTH.fullmatch, texts):
        if found and found[2] in _MONTHS:
            years[found[1]].append(found[2])
    for year, written in years.items():
        months, code = [_MONTHS[own] for own in written], "%m" if written[0].isdecimal() else "%b"
        if not (_runs_past_december(months) and (is_fiscal(year) or year.isdecimal())):
            continue
        cause = f"the months of {year} run from {month_name[months[0]]} on past December"
        remedy: dict[str, object] = {"year_start_month": months[0]}
        if is_fiscal(year):
            error = ForesumError(f"{cause}. Set year_start_month: {months[0]}.", remedy)
            return None if months[0] == year_start else (error, True)
        way_out = (
            f"If those are fiscal years, set year_start_month: {months[0]}, and time_format to "
            f"'%K {code}' if that one ends in {year}, or to '%J {code}' if it starts then"
        )
        return ForesumError(f"{cause}. {way_out}.", remedy | {"time_format": f"%K {code}"}), False
    return None


def _runs_past_december(months: list[int]) -> bool:
    are_in_turn = all(later == earlier % 12 + 1 for earlier, later in pairwise(months))
    return are_in_turn and len(months) >= _FEWEST and months[-1] < months[0]


def _year(label: re.Match[str]) -> str | None:
    mark, year, end = label.groups()
    spans_years = end and int(end) == (int(year) + 1) % 100
    if (mark and not end) or (spans_years and (mark or len(year) == len("2020"))):
        return year if len(year) == len("2020") else f"{19 if year >= '69' else 20}{year}"
    return None
