"""With a column per series: the labels of the columns that hold no amounts, for `skip`."""

import re

import polars as pl

from foresum.errors import listing
from foresum.files.axes import Axes, are_dated
from foresum.files.numbers import DASHES, NO_VALUE, any_number, rough_numbers
from foresum.files.table import Notes, Table, Wanted
from foresum.hierarchy import names
from foresum.jobs.measures import is_adjusted, is_raw

_ROWS_SAMPLED = 2_000
_LARGEST_RATE, _LAST_YEAR = 100, 2100
_CALENDAR = re.compile(
    r"(?i)(iso |fiscal )?(year|quarter|month|week|wk|(working )?days|jahr|monat|kw)"
    r"([ _](no|number)\.?)?|row[ _]?(no|id)\.?|no\.|nr\.|#"
)


def clutter(table: Table, axes: Axes, wanted: Wanted, notes: Notes) -> list[str]:
    named = {*axes.down, *table.find([*wanted.names, *wanted.filters]).values()}
    body = table.body.head(_ROWS_SAMPLED)
    body = body.filter(are_dated(body, axes.down, wanted.periods))
    columns = [column for column in table.columns if column not in named]
    texts = [column for column in columns if _holds_words(body, column)]
    if not (amounts := [column for column in columns if column not in texts]):
        return []
    # A row of the header that `where` picks from is the job's business.
    picked = {name.casefold() for name in wanted.filters}
    rows = [row for row in table.merged if not picked & {str(row[c]).casefold() for c in axes.down}]
    derived = {c: table.headings(c)[0] for c in amounts if counts_rows(table.headings(c), body[c])}
    for row in rows:
        has_raw = row is table.merged[-1] and any(is_raw(row[column]) for column in amounts)
        for column in (own for own in amounts if own not in derived and row[own]):
            if is_derived(row[column], body[column]) or (has_raw and is_adjusted(row[column])):
                derived[column] = row[column]
    labels = list(dict.fromkeys(derived.values())) if len(derived) < len(amounts) else []
    if labels:
        notes.warnings.append(f"these columns are no amounts, and were left out: {listing(labels)}")
    if texts:
        notes.infos.append(f"these columns hold no numbers: {listing(map(table.name, texts))}")
    return [*labels, *map(table.name, texts)]


def counts_rows(headings: list[str], texts: pl.Series) -> bool:
    """As a column of years or week numbers does. Among other headings, Month is a frequency."""
    if len(headings) != 1 or not _CALENDAR.fullmatch(headings[0]):
        return False
    numbers = rough_numbers(texts).drop_nulls()
    return (numbers % 1 == 0).all() and (numbers <= max(_LAST_YEAR, len(numbers))).all()


def is_derived(heading: str, texts: pl.Series) -> bool:
    """A name such as 'Oil change' needs the numbers to agree: falls, or rates."""
    if names.says(names.PERCENT, heading) or names.says(names.RUNNING_SUM, heading):
        return True
    if not names.says(names.CHANGE, heading):
        return False
    numbers = rough_numbers(texts).drop_nulls()
    is_rate = (numbers % 1 != 0).any() and (numbers.abs() <= _LARGEST_RATE).all()
    is_plain = re.search(
        r"(?i)^\W*(change|growth|share)\b(\W*$| (on|from|of|in|vs))|yoy|mom\b", heading
    )
    return bool(is_plain or is_rate or (numbers < 0).any() or texts.str.ends_with("%").any())


def _holds_words(body: pl.DataFrame, column: str) -> bool:
    """Flags or remarks. Texts such as '12 kg' are meant for numbers, and go on to be refused."""
    texts = body[column].drop_nulls()
    texts = texts.filter(~texts.is_in([*NO_VALUE, *DASHES]))
    return (
        len(texts) > 2 * texts.str.contains(r"^\W*\d").sum()
        and not any_number(body, [column]).any()
    )
