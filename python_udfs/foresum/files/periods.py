"""Periods as files write them, respelt for `foresum_date`, which is the one reader of dates."""

import re
import unicodedata
from calendar import month_abbr
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from typing import Any

import duckdb
import polars as pl

from foresum.errors import ForesumError
from foresum.files.fiscal import is_fiscal, roughly
from foresum.frames import Session, fetch, literal

_LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs sk hu ro tr el ru id ca".split()  # noqa: SIM905
_MONTHS = "|".join(month_abbr[1:])
_WORD = re.compile(r"[^\W\d_]{3,}\.?")
_MARK = re.compile(r"\s*([*†‡¹²³⁴-⁹]+|\([a-zA-Z]\)|\[[^\]]*\])$|(?<=\d) [pre]$")
_ORDINAL_QUARTER = re.compile(
    r"(?i)\b(?:qtr|quarter|quartal|trim\w*\.?|T) ?([1-4])\b"
    r"|\b([1-4])(?:\.?[oº°]|er|e|\.)? ?(?:quartal|trim\w*)|第?([1-4])(?:四半期|季度|분기)"
)
# Japan's eras, and Taiwan's years, which often go without their name: the year before the first.
_ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925, "民國": 1911, None: 1911}
_YEAR_OF_ERA = re.compile(r"^(?:(令和|平成|昭和|民國) ?|(?=1[0-4]\d ?年))(\d{1,3}|元) ?年")
_DAY_OF_MONTH = re.compile(
    rf"(?:(\d{{4}})[ -]({_MONTHS}|\d\d)|({_MONTHS})[ -](\d{{4}})) (\d\d?)( \d\d?:.*)?"
)
_MAY_BE_ODD = r"[\p{L}*\[†‡¹²³⁴-⁹\u2013\uff10-\uff19]|^\d{4}([- ]\d\d \d\d?| \d\d?\.\d\d?\.)$"
_MAY_BE_FISCAL = r"(?i)FY|\b\d{4}[-/](\d\d)?\d\d( |$)"
_DATE_CELL = r"^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d.*)?$"
_LONGEST, _LONGEST_PART = 60, 12  # characters
# Not an amount such as 12.345 or 1234567, of which a sheet has thousands.
_MAY_BE_PERIOD = re.compile(
    r"^(\d{4,6}|\d{8,14})(\.0)?$|^\d{5}\.\d+$|^\d\d?\.\d{4}$|^(?![\d,]*\.?\d*$).*\d\d"
)
YEAR = r"^(?:19|20)\d\d[年년]?$"
NUMBERED = r"^[0-5]?\d$"  # a quarter, month, week or day
is_year, is_numbered = re.compile(YEAR).match, re.compile(NUMBERED).match
_DAYS = """select text, coalesce(
        if(count(ways[1]) over () >= count(ways[2]) over (), ways[1], ways[2]), ways[1], ways[2],
        foresum_date(rough, true)
    ) as day
    from (
        select *, list_transform([true, false], lambda way: foresum_date(spelt, way)) as ways
        from (
            select unnest(?::varchar[]) text, unnest(?::varchar[]) spelt, unnest(?::varchar[]) rough
        )
    )"""


@dataclass
class Periods:
    session: Session
    format: str | None = None  # the job's `time_format`
    _days: dict[str, date | None] = field(default_factory=dict)

    def spelt(self, texts: pl.Series) -> pl.Series:
        """With English months and no footnote marks. NULL where `format` does not fit."""
        plain = _plainly(texts)
        if not self.format:
            return plain
        # A workbook's date cells have no format to follow.
        cells = texts.set(~texts.str.contains(_DATE_CELL).fill_null(False), None)
        padded = texts.str.replace(r"^\d{5}(\d\d)?$", "0$0")  # as a number, it lost its zero
        return self._formatted(padded).fill_null(self._formatted(plain)).fill_null(cells)

    def learn(self, texts: Iterable[str]) -> None:
        """Read many texts at once, which `day` would read one by one."""
        new = [
            own for own in set(texts) - self._days.keys() if 3 < len(own) <= _LONGEST or self.format
        ]
        self._days |= dict.fromkeys(new)
        if new := [own for own in new if self.format or _MAY_BE_PERIOD.search(own)]:
            spelt = self.spelt(pl.Series(new))
            odd = spelt.filter(spelt.str.contains(_MAY_BE_FISCAL))
            rough = spelt.replace_strict({own: roughly(own) for own in odd}, default=None)
            lists = [new, spelt.to_list(), rough.cast(pl.String).to_list()]
            self._days |= dict(self.session.sql(_DAYS, params=lists).fetchall())

    def day(self, text: str) -> date | None:
        """When it starts, near enough to put periods in order. None if it is no period."""
        if text not in self._days and (len(text) > 3 or self.format):
            self.learn([text])
        return self._days.get(text)

    def is_part(self, text: str) -> bool:
        """A month, quarter, week or day by name, which needs a year."""
        if not self.format:
            return _is_part(text)
        fits = len(text) <= _LONGEST_PART and not is_numbered(text) and self.day(f"2020 {text}")
        return bool(_is_part(text) or fits) and not self.day(text)

    def in_name(self, name: str) -> str | None:
        """The period in a name such as 'Sales Jan 2024', or the year."""
        words = re.split(r"[\s_]+", name)
        runs = [" ".join(words[i : i + n]) for n in (3, 2, 1) for i in range(len(words))]
        self.learn(runs := [own for own in runs if not re.fullmatch(r"\d{5}|[^12]\d{3}", own)])
        found = (own for own in runs if self.day(own) or is_year(own))
        return next(found, None) if len(set(filter(is_year, words))) < 2 else None

    def _formatted(self, texts: pl.Series) -> pl.Series:
        pattern, given = str(self.format), texts.drop_nulls().unique()
        if year := re.match(r"(FY)?(\d{4}) ", pattern):
            pattern = ("%K " if year[1] else "%Y ") + pattern[year.end() :]
        read = re.sub("%[JK]", "%Y", pattern.replace("%q", "%m"))
        read = read.replace("%Y", "%G") if "%V" in read else read
        text = f"'{year[2]} ' || text" if year else "text"
        moment = f"try_strptime({text}, {literal(read)})"
        moment = f"timezone('UTC', {moment})" if "%z" in pattern else moment
        moment += " + interval 1 year" * ("%J" in pattern)
        try:
            table = self.session.from_arrow(given.to_frame("text").to_arrow())
            table = table.select(f"text, {moment} as moment").filter("year(moment) >= 1000")
            found = fetch(table.select(f"text, strftime(moment, '{_spelling(pattern)}') as spelt"))
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].split(": ")[-1]
            raise ForesumError(
                f"time_format '{self.format}' is no format ({cause}). Write it like '%d.%m.%Y'."
            ) from None
        return texts.replace_strict(*found, default=None, return_dtype=pl.String)


def _spelling(format: str) -> str:
    """How to write the periods of a `time_format`, so that their length shows."""
    if re.search("%[JK]", format):
        lengths = {"q": "FY%Y Q%-m", "mbB": "FY%Y %b", "JK": "FY%Y"}
    else:
        lengths = {"HI": "%Y-%m-%d %H:%M:%S", "djVWU": "%Y-%m-%d", "q": "%Y Q%-m", "mbB": "%Y-%m"}
    found = (to for of, to in lengths.items() if re.search(f"%-?[{of}]", format))
    return next(found, "%Y") + "Z" * ("%z" in format)


def is_any_year(text: str) -> bool:
    return bool(is_year(text)) or is_fiscal(text)


def are_in_order(periods: list[Any]) -> bool:
    """From the earliest, or from the latest."""
    return periods in (sorted(periods), sorted(periods, reverse=True))


def kinds(spelt: pl.Series) -> pl.Series:
    """How long each period is written as being: 2 for a year, 1 for a quarter, 0 for less."""
    return 2 * spelt.str.contains(YEAR).cast(pl.Int8) + spelt.str.contains(r"[Qq]\d").cast(pl.Int8)


def unswapped(texts: pl.Series, format: str | None, warnings: list[str]) -> pl.Series:
    """Excel takes 01/02 for a date in its own order, and leaves 13/02 as text."""
    given = texts.unique()
    cells = given.str.extract(r"^\d{4}-\d\d-([0-9]{2})").drop_nulls().cast(pl.Int64)
    left = given.filter(given.str.contains(r"^\d\d?[-/.]\d\d?[-/.]\d{2,4}")).sort()
    over_twelve = left.str.contains(r"^(\d\d?[-/.])?(1[3-9]|[23]\d)[-/.]")
    if not (len(cells) and len(left) and (cells <= 12).all() and over_twelve.all()):
        return texts
    cause = (
        f"its dates up to the 12th are date cells, and later ones, such as '{left[0]}', are text. "
        "Excel has probably swapped day and month in the first kind"
    )
    if not format:
        raise ForesumError(
            f"{cause}. To swap them back, set time_format to that of the text, as in '%d/%m/%Y'."
        )
    warnings.append(f"{cause}, so they are swapped back")
    return texts.str.replace(r"^(\d{4})-(\d\d)-(\d\d)", "$1-$3-$2")


def _plainly(texts: pl.Series) -> pl.Series:
    odd = texts.filter(texts.str.contains(_MAY_BE_ODD)).unique()
    return texts.replace(odd, pl.Series([_respelt(text) for text in odd], dtype=pl.String))


@lru_cache(100_000)
def _is_part(text: str) -> bool:
    parts = rf"(?i){_MONTHS}|Q[1-4]|[MW]\d\d|\d\d?\.\d\d?\."
    return not text.replace(".", "", 1).isdecimal() and bool(re.fullmatch(parts, _respelt(text)))


@lru_cache(100_000)
def _respelt(text: str) -> str:
    def month(word: re.Match[str]) -> str:
        return _months().get(_plain(word[0]), word[0])

    if len(text) > _LONGEST:
        return text
    text = unicodedata.normalize("NFKC", _MARK.sub("", text)).replace("\u2013", "-")
    text = _YEAR_OF_ERA.sub(lambda own: f"{_ERAS[own[1]] + int(own[2].replace('元', '1'))}年", text)
    text = _ORDINAL_QUARTER.sub(lambda found: f"Q{found[found.lastindex or 0]}", text)
    text = re.sub(r"(1[0-2]|0?[1-9]) ?[月월] ?", lambda own: f"{month_abbr[int(own[1])]} ", text)
    text = re.sub(r"(?<=\d) ?[年년日일] ?", " ", text).strip()
    text = re.sub(r"(?i) de ", " ", _WORD.sub(month, text))
    if found := _DAY_OF_MONTH.fullmatch(text):
        name = found[2] or found[3]
        number = name if name.isdecimal() else list(month_abbr).index(name)
        return f"{found[1] or found[4]}-{int(number):02}-{int(found[5]):02}{found[6] or ''}"
    return re.sub(r"^(\d{4}) (\d\d?)\.(\d\d?)\.$", r"\1-\3-\2", text)


def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold().rstrip("."))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _months() -> dict[str, str]:
    """Every name that means the same month in all the languages that have it."""
    from babel.dates import get_month_names

    meanings = defaultdict(set, {"mrz": {3}, "maerz": {3}})
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    meanings[_plain(name)].add(number)
    english = {_plain(name): name for name in month_abbr[1:]}
    return {name: month_abbr[min(own)] for name, own in meanings.items() if len(own) == 1} | english
