"""Numbers written with either decimal mark, and with or without thousands separators."""

import polars as pl

from foresum.errors import ForesumError


def read_numbers(texts: pl.Series, decimal: str | None, points_are_decimal: bool) -> pl.Series:
    """One convention for the whole column; NULL where a text is not a finite number under it."""
    if decimal:
        return _parsed(texts, decimal)
    point, comma = _parsed(texts, "."), _parsed(texts, ",")
    if point.null_count() != comma.null_count():
        return min(point, comma, key=pl.Series.null_count)
    doubtful = texts.filter(point.ne_missing(comma))
    if points_are_decimal:
        doubtful = doubtful.filter(doubtful.str.contains(",", literal=True))
    if len(doubtful):
        raise ForesumError(
            f"numbers such as '{doubtful[0]}' could have a decimal mark or a thousands separator. "
            "Set decimal to '.' or ','."
        )
    return point


def is_number(texts: pl.Series) -> pl.Series:
    return _parsed(texts, ".").is_not_null() | _parsed(texts, ",").is_not_null()


def _parsed(texts: pl.Series, decimal: str) -> pl.Series:
    separator = rf"[{',' if decimal == '.' else '.'}\s'\u2019]"
    whole = rf"\d*|[1-9]\d{{0,2}}({separator}\d{{2,3}})*{separator}\d{{3}}"
    signed = (
        texts.str.replace(r"^\((.*)\)$", "-$1")  # accountants' negatives
        .str.replace("\u2212", "-", literal=True)
        .str.replace(r"^([+-]?)\p{Sc}\s*|\s*\p{Sc}$", "$1")
    )
    valid = signed.str.contains(rf"^[+-]?({whole})([{decimal}]\d*)?([eE][+-]?\d+)?$")
    plain = signed.str.replace_all(separator, "").str.replace(",", ".", literal=True)
    numbers = plain.cast(pl.Float64, strict=False)
    return pl.select(pl.when(valid & numbers.is_finite()).then(numbers)).to_series()
