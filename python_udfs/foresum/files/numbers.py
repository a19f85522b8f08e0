"""Numbers as offices and accountants write them."""

import re
from functools import cache

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import UNSAVED, Source
from foresum.jobs.misreadings import LARGER

NO_VALUE = (":", ".", "..", "...", "\u2026")  # as statistics offices write it
BELOW = r"^[<\u2264]\s?\d[\d.,]*$"  # as in <1
DASHES = ("-", "\u2010", "\u2013", "\u2014")
# A footnote mark, or Eurostat's letters for provisional, estimated, break and so on.
_FLAG = r"\s*(\*+|\([a-zA-Z]\)|\[[a-z]{1,2}\]|\s[bcdefprsuz][cdefprsuz]{0,2})$"
_PLAIN = r"^-?[0-9]{1,15}$"
_FULL_WIDTH = {chr(ord(own) + 0xFEE0): own for own in "0123456789.,-"}  # as typed in East Asia


def unflagged(texts: pl.Series) -> pl.Series:
    return texts.str.replace(_FLAG, "")


def read_numbers(
    texts: pl.Series, decimal: str | None, source: Source
) -> tuple[pl.Series, list[str]]:
    """One convention for the whole column, and what was assumed. NULL where a text is no number."""
    if texts.str.contains(_PLAIN).all():
        return texts.cast(pl.Float64), []
    spelt = texts.drop_nulls().unique(maintain_order=True)
    bare, signs = _without_currency(spelt)
    if len(signs) > 1:
        raise ForesumError(
            f"its values are in several currencies: {listing(signs)}. Convert them, or pick "
            "the rows of one with where or skip."
        )
    decimal, notes = (decimal, []) if decimal else _decimal_mark(bare, source)
    if (dashes := bare.is_in(DASHES)).any():
        notes.append("a dash is read as zero; if it stands for no value, list it under missing")
    numbers = _parsed(bare, decimal).set(dashes, 0.0)
    return texts.replace_strict(spelt, numbers, default=None, return_dtype=pl.Float64), notes


def are_numbers(texts: pl.Series) -> pl.Series:
    """Or a percentage, which is data too, though it cannot be summed."""
    if (plain := texts.str.contains(r"^-?\d+(\.\d+)?$")).all():
        return plain.fill_null(False)
    odd = texts.filter(~plain & texts.str.contains(r"\d")).unique()
    if odd.is_empty():
        return plain.fill_null(False)
    bare = _bare(odd)
    numbers = odd.filter(_parsed(bare, ".").is_not_null() | _parsed(bare, ",").is_not_null())
    return (plain | texts.is_in(numbers.implode())).fill_null(False)


def any_number(rows: pl.DataFrame, columns: list[str]) -> pl.Series:
    """The rows that have a number, or a formula for one, in any of some columns."""
    if not columns or rows.is_empty():
        return pl.repeat(False, len(rows), eager=True)
    texts = pl.concat(rows.select(columns))
    marks = (are_numbers(texts) | texts.eq_missing(UNSAVED)).to_numpy()
    return pl.Series(marks.reshape(len(columns), -1).any(axis=0))


def rough_numbers(texts: pl.Series) -> pl.Series:
    """For guesses, which need no certainty about the decimal mark."""
    bare = _bare(texts)
    return min((_parsed(bare, mark) for mark in ".,"), key=pl.Series.null_count)


def _bare(texts: pl.Series) -> pl.Series:
    texts = unflagged(texts).str.strip_suffix("%").str.strip_chars().str.replace(BELOW, "0")
    return _without_currency(texts)[0]


def _decimal_mark(texts: pl.Series, source: Source) -> tuple[str, list[str]]:
    point, comma = _parsed(texts, "."), _parsed(texts, ",")
    if point.null_count() != comma.null_count():
        return "." if point.null_count() < comma.null_count() else ",", []
    doubtful = point.ne_missing(comma)
    if not doubtful.any():
        return ".", []
    example, dots = texts.filter(doubtful)[0], not texts.str.contains(",", literal=True).any()
    if source == "typed" and dots:
        return ".", []
    sure, small = (
        point.filter(rows).abs().to_numpy() for rows in (~doubtful & (point != 0), doubtful)
    )
    has_thousands = dots and len(sure) and sure.mean() > LARGER * small.mean() and sure.max() < 1000
    if source != "points" or has_thousands:
        raise ForesumError(
            f"numbers such as '{example}' could have a decimal mark or a thousands separator. "
            "Set decimal to '.' or ','.",
            remedy={"decimal": ","} if has_thousands else None,
        )
    return ".", [f"'{example}' is read as {small[0]:g}; if that is wrong, set decimal to ','"]


@cache
def _currency() -> str:
    """A pattern for any currency's code or sign."""
    from babel.numbers import get_currency_symbol, list_currencies

    places = ("en_US", "sv_SE", "da_DK", "pl_PL", "cs_CZ", "hu_HU", "en_ZA", "ms_MY", "id_ID")
    codes = list_currencies()
    signs = {get_currency_symbol(code, place) for code in codes for place in places}
    words = sorted(
        {*codes, *filter(re.compile(r"[^\W\d]+\.?").fullmatch, signs), "Fr.", "Rs.", "Rs"}
    )
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


def _without_currency(texts: pl.Series) -> tuple[pl.Series, list[str]]:
    sign = r"[A-Z]{0,3}\p{Sc}"
    if texts.str.contains(r"^\W*\p{L}{1,3}\.?\s*[(\d-]|\d\)?\s*\p{L}{1,3}\.?$").any():
        sign += "|" + _currency()
    before, after = rf"^([(+-]?)\s*({sign})\s*", rf"\s*({sign})(\)?)$"
    signs = pl.concat([texts.str.extract(before, 2), texts.str.extract(after, 1)]).drop_nulls()
    return texts.str.replace(before, "$1").str.replace(after, "$2"), sorted(signs.unique())


def _parsed(texts: pl.Series, decimal: str) -> pl.Series:
    separator = rf"[{',' if decimal == '.' else '.'}\s'\u2019]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}({separator}[0-9]{{2,3}})*{separator}[0-9]{{3}}"
    signed = (
        texts.str.replace_many(_FULL_WIDTH)
        .str.replace(r"^\(\s*(.*?)\s*\)$", "-$1")  # accountants' negatives
        .str.replace("\u2212", "-", literal=True)
        .str.replace(r"^([0-9].*?)\s?-$", "-$1")
    )
    valid = signed.str.contains(rf"^[+-]?({whole})([{decimal}][0-9]*)?([eE][+-]?[0-9]+)?$")
    plain = signed.str.replace_all(separator, "").str.replace(",", ".", literal=True)
    numbers = plain.cast(pl.Float64, strict=False)
    return pl.select(pl.when(valid & numbers.is_finite()).then(numbers)).to_series()
