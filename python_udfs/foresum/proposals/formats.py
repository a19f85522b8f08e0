"""The `time_format` that some periods are written in."""

from datetime import datetime

import polars as pl

_FORMATS = [
    *("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "%Y/%m/%d", "%Y", "%Y-%m", "%YM%m"),
    *(
        "%Y%m",
        "%Y%m%d",
        "%Y%m%d%H",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%b %Y",
        "%B %Y",
        "%Y %b",
        "%m/%Y",
        "%b-%y",
    ),
    # These are read only if the job says so.
    *("%d%m%Y", "%m%d%Y", "%m%Y", "%Y.%m", "%Y_%m", "%d%b%Y", "%b%Y", "%Y%b", "%b%y", "%y-%b"),
    *("%d %b %y", "%d-%b-%Y %H:%M", "%a %d %b %Y", "%a, %d %b %Y", "%A, %B %d, %Y", "%y%m%d"),
]
_TEXTS_SAMPLED = 200


def format_of(texts: pl.Series) -> str | None:
    """The only one of the usual formats that writes every text just so."""
    given = texts.drop_nulls().unique().sort()
    sample = given.gather_every(len(given) // _TEXTS_SAMPLED + 1).to_list()
    found = [own for own in _FORMATS if sample and all(_writes(own, text) for text in sample)]
    return found[0] if len(found) == 1 else None


def _writes(format: str, text: str) -> bool:
    try:
        moment = datetime.strptime(text, format)
    except ValueError:
        return False
    return 1900 <= moment.year < 2100 and moment.strftime(format).lower() == text.lower()
