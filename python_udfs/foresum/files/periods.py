"""Periods as files write them, respelt for `foresum_date`, which is the one reader of dates."""

import re
import unicodedata
from calendar import month_abbr
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import polars as pl

from foresum.errors import ForesumError
from foresum.frames import Session, fetch

_LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs sk hu ro tr el ru id ca".split()  # noqa: SIM905
_WORD = re.compile(r"[^\W\d_]{3,}\.?")
_MARK = re.compile(r"\s*(\*+|\([a-zA-Z]\)|\[[^\]]*\])$|(?<=\d) [pre]$")
_ORDINAL_QUARTER = re.compile(
    r"(?i)\b(?:qtr|quarter|quartal|trim\w*\.?|T) ?([1-4])\b|\b([1-4])\.? ?(?:quartal|trim\w*)"
)
YEAR = r"^(?:19|20)\d\d$"


@dataclass(frozen=True)
class Periods:
    session: Session

    def spelt(self, texts: pl.Series) -> pl.Series:
        """With English months and no footnote marks."""
        odd = texts.filter(texts.str.contains(r"[\p{L}*\[]")).unique()
        return texts.replace(odd, pl.Series([_respelt(text) for text in odd], dtype=pl.String))

    def are_periods(self, texts: pl.Series) -> pl.Series:
        given = texts.drop_nulls().unique()
        query = r"""select text
            from (select unnest(?::varchar[]) as text, unnest(?::varchar[]) as spelt)
            where coalesce(foresum_date(spelt, true), foresum_date(spelt, false)) is not null
            or regexp_full_match(spelt, '(?i)FY ?(\d\d|\d{4})|(FY ?)?\d{4}[-/](\d\d)?\d\d')"""
        lists = [given.to_list(), self.spelt(given).to_list()]
        return texts.is_in(
            fetch(self.session.sql(query, params=lists))["text"].implode()
        ).fill_null(False)

    def are_parts(self, texts: pl.Series) -> pl.Series:
        """Months, quarters or weeks by name, which need a year."""
        parts = "(?i)^(" + "|".join(month_abbr[1:]) + r"|Q[1-4]|[MW]\d\d)$"
        return self.spelt(texts).str.contains(parts).fill_null(False)


def kinds(spelt: pl.Series) -> pl.Series:
    """How long each period is written as being: 2 for a year, 1 for a quarter, 0 for less."""
    return 2 * spelt.str.contains(YEAR).cast(pl.Int8) + spelt.str.contains(r"[Qq]\d").cast(pl.Int8)


def refuse_half_swapped(texts: pl.Series) -> None:
    """Excel takes 01/02 for a date in its own order, and leaves 13/02 as text."""
    texts = texts.unique()
    cells = texts.str.extract(r"^\d{4}-\d\d-(\d\d)").drop_nulls().cast(pl.Int64)
    left = texts.filter(texts.str.contains(r"^\d\d?[-/.]\d\d?[-/.]\d{2,4}")).sort()
    over_twelve = left.str.contains(r"^(\d\d?[-/.])?(1[3-9]|[23]\d)[-/.]")
    if len(cells) and len(left) and (cells <= 12).all() and over_twelve.all():
        raise ForesumError(
            f"its dates up to the 12th are date cells, and later ones, such as '{left[0]}', are "
            "text. Excel has probably swapped day and month in the first kind. Export it as text."
        )


def _respelt(text: str) -> str:
    def month(word: re.Match[str]) -> str:
        return _months().get(_plain(word[0]), word[0])

    if len(text) > 60:
        return text
    text = _ORDINAL_QUARTER.sub(lambda found: f"Q{found[1] or found[2]}", _MARK.sub("", text))
    return re.sub(r"(?i) de ", " ", _WORD.sub(month, text))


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
