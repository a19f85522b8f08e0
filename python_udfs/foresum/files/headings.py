"""With a column per series: each column's labels, from the rows above the data."""

import re

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import Row

DERIVED = re.compile(r"(?i)%|\b(change|growth|per ?cent|pct|yoy|mom|share|ytd|cumulative)\b")


def described(above: list[Row], corner: str, values: list[str]) -> dict[str, list[str | None]]:
    """Rows that describe the series, by the caption that each has beside it, as in `Unit`."""
    captioned = [row for row in above if row[corner] and any(row[c] for c in values)]
    if len(captioned) < 4:
        return {}
    return {row[corner]: [row[c] for c in values] for row in captioned}


def series_labels(
    above: list[Row], corner: str, values: list[str], across: list[str], lengths: tuple[int, ...]
) -> list[tuple[str, ...]]:
    """From the header rows nearest the data, or from the first if the rest only describe."""
    rows = [[row[c] for c in values] for row in above]
    if lengths:
        codes = [row for row in rows if all(len(code or "") == lengths[-1] for code in row)]
        if not codes or len(lengths) != len(across):
            raise ForesumError(
                f"code_lengths needs a length for each of {listing(across)}, and a header row "
                f"of codes that are all {lengths[-1]} characters long."
            )
        return [tuple(code[:length] for length in lengths) for code in codes[-1]]
    whole = [i for i, row in enumerate(rows) if all(row)]
    if (
        whole
        and described(above, corner, values)
        and (parts := _parts(rows[whole[0]], len(across)))
    ):
        return parts
    # A last row that is the same in every column gives the unit.
    while len(whole) > 1 and len(values) > 1 and len(set(rows[whole[-1]])) == 1:
        whole.pop()
    if not whole or len(upper := [row for row in rows[: whole[-1]] if row[0]]) < len(across) - 1:
        return []
    # A heading merged over several columns is saved in the first of them alone.
    merged = [pl.Series(row).forward_fill() for row in upper[len(upper) - len(across) + 1 :]]
    return list(zip(*merged, rows[whole[-1]], strict=True))


def _parts(descriptions: list[str], count: int) -> list[tuple[str, ...]]:
    """What differs between descriptions such as `Turnover ; Victoria ; Food ;`."""
    split = [[part.strip() for part in text.rstrip("; ").split(";")] for text in descriptions]
    if len({len(parts) for parts in split}) == 1:
        varying = [own for own in zip(*split, strict=True) if len(set(own)) > 1]
        if len(varying) == count:
            return list(zip(*varying, strict=True))
    return [(text,) for text in descriptions] if count == 1 else []
