"""With a column per series: each column's labels, from the rows of the header."""

from foresum.errors import ForesumError, listing
from foresum.files.cells import Row

_FEWEST_CAPTIONS = 4  # rows, for them to describe the series and not to name them


def described(header: list[Row], corner: str, values: list[str]) -> dict[str, list[str | None]]:
    """Rows that describe the series, by the caption that each has beside it, as in `Unit`."""
    captioned = [row for row in header if row[corner] and any(row[c] for c in values)]
    if len(captioned) < _FEWEST_CAPTIONS:
        return {}
    return {row[corner]: [row[c] for c in values] for row in captioned}


def series_labels(
    header: list[Row], corner: str, values: list[str], across: list[str], lengths: tuple[int, ...]
) -> list[tuple[str | None, ...]]:
    """From the rows nearest the data, or from the first if the rest only describe.

    `header` has each merged heading written in all of its columns.
    """
    rows, count = [own for row in header if any(own := [row[c] for c in values])], len(across)
    if lengths:
        codes = [row for row in rows if all(len(code or "") == lengths[-1] for code in row)]
        if not codes or len(lengths) != count:
            raise ForesumError(
                f"code_lengths needs a length for each of {listing(across)}, and a header row "
                f"of codes that are all {lengths[-1]} characters long."
            )
        return [tuple(code[:length] for length in lengths) for code in codes[-1]]
    whole = [row for row in rows if all(row)]
    if whole and described(header, corner, values) and (parts := _parts(whole[0], count)):
        return parts
    # A last row that is the same in every column gives the unit.
    while len(rows) > 1 and len(values) > 1 and len(set(rows[-1])) == 1:
        rows.pop()
    # So may one that only some columns have, if those above it tell them all apart.
    while (
        len(rows) > count
        and not all(rows[-1])
        and len(set(zip(*rows[-1 - count : -1], strict=True))) == len(values)
    ):
        rows.pop()
    paths = [[own for own in column if own] for column in zip(*rows, strict=True)]
    if len(rows) < count or not all(paths):
        return []
    # A heading that is merged down stands for the levels under it too.
    return [tuple((path + path[-1:] * (count - len(path)))[-count:]) for path in paths]


def described_levels(header: list[Row], values: list[str]) -> int:
    """In how many of their parts the descriptions in the first full row differ, up to three."""
    whole = next((own for row in header if all(own := [row[c] for c in values])), [])
    return min(max(sum(len(set(own)) > 1 for own in _levels(whole)), 1), 3)


def _levels(descriptions: list[str]) -> list[tuple[str, ...]]:
    """The first parts of descriptions such as `Turnover ; Victoria ; Food ;`, the second, ..."""
    split = [[part.strip() for part in text.rstrip("; ").split(";")] for text in descriptions]
    return list(zip(*split, strict=True)) if len({*map(len, split)}) == 1 else []


def _parts(descriptions: list[str], count: int) -> list[tuple[str | None, ...]]:
    """What differs between them."""
    levels = _levels(descriptions)
    varying = [own for own in levels if len(set(own)) > 1]
    # The measure is a level still, though `skip` has left only one.
    if 0 < len(varying) == count - 1 and levels[0] not in varying:
        varying.insert(0, levels[0])
    if len(varying) == count:
        return list(zip(*varying, strict=True))
    return [(text,) for text in descriptions] if count == 1 else []
