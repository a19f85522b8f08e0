"""A table with a column per series, beside its periods."""

import polars as pl

from foresum.errors import ForesumError, is_near, listing, unknown
from foresum.files.cells import heading, letter_of
from foresum.files.layouts.headings import described, series_labels
from foresum.files.layouts.reader import Headed, Reader
from foresum.files.layouts.repeats import without_copies
from foresum.files.table import TIME
from foresum.hierarchy.names import is_named_total

_MEASURES_AT_MOST = 5
_MOST_REPEATED = 0.2  # of the periods; with more, it is a long table under other names


def by_series(reader: Reader) -> pl.DataFrame:
    wanted, table, time = reader.wanted, reader.table, reader.axes.down
    # The header must name something, even if the job calls that a section.
    across = [name for name in wanted.dimensions if name not in reader.keys]
    across = across or [name for name in wanted.dimensions if name not in reader.found][-1:]
    keys = {name: column for name, column in reader.keys.items() if name not in across}
    values = [c for c in table.columns if c not in {*time, *keys.values()}]
    if reader.found.get(wanted.value) in values:  # it may be merged over one measure's columns
        values = [c for c in table.under(wanted.value) if c in values]
        if len(values) < 2:
            raise reader.unknown(across[0])
    if not time:
        hint = "Nor were periods found: if it has them, set time_format, range or header_rows."
        raise reader.unknown(wanted.value, hint)
    # Left of the periods may lie a margin of titles, or row numbers with no heading.
    margin = table.columns[: table.columns.index(time[0])]
    values = [c for c in values if c not in margin or (table.headings(c) and table.body[c].count())]
    if not values:
        raise reader.unknown(wanted.value)
    reader.table = table.without(
        [c for c in table.columns if c not in {*time, *keys.values(), *values}]
    )
    rows = reader.rows(time, keys, values)
    dated = rows.filter(pl.col(TIME) != "").select(TIME, *keys.values())
    if len(dated) - dated.n_unique() > _MOST_REPEATED * len(dated):
        reader.table = table
        raise reader.unknown(wanted.value)
    columns = _headed(reader, values, across)
    series = dict.fromkeys(_name(own, across) for own in columns.values())
    reader.notes.infos.append(f"it was read as a column per series: {listing(series)}")
    return reader.melted(without_copies(rows, values, reader.notes), keys, columns)


def _headed(reader: Reader, values: list[str], across: list[str]) -> Headed:
    """What names and describes each series."""
    wanted, header, corner = reader.wanted, reader.table.merged, reader.axes.down[0]
    labels = series_labels(header, corner, values, across, wanted.code_lengths)
    if not header and len(across) == 1:
        labels = [(letter_of(column),) for column in values]
    if not labels:
        bare = listing((letter_of(c) for c in values if not reader.table.headings(c)), 20)
        way_out = "set code_lengths if the headings are nested codes"
        way_out = f"leave out what has no heading, as in skip: [{bare}]" if bare else way_out
        raise ForesumError(
            f"it has no column '{wanted.value}', so it needs a column per series, each named in a "
            f"header row for each of: {listing(across)}. Check the names and header_rows, or "
            f"{way_out}."
        )
    more, last = described(header, corner, values), [str(own[-1]) for own in labels]
    # One heading like the value's name, among others, is a long file with a mistyped name.
    like = [
        own for own in last if heading(wanted.value) in heading(own) or is_near(own, [wanted.value])
    ]
    if len(like) == 1 and len(last) <= _MEASURES_AT_MOST and not (more or is_named_total(like[0])):
        raise unknown("column", wanted.value, last)
    columns, seen = Headed(), set[tuple[str | None, ...]]()
    for i, (column, own) in enumerate(zip(values, labels, strict=True)):
        said = {caption: row[i] for caption, row in more.items()}
        columns[column] = said | dict(zip(across, own, strict=True))
        if (texts := tuple(columns[column].values())) in seen:
            above = "Add a name to structure for the row above, as in 'group * series', or leave"
            raise ForesumError(
                f"two columns are headed '{_name(columns[column], across)}'. "
                f"{above if len(header) > len(across) else 'Leave'} one out, as in "
                f"skip: [{letter_of(column)}]."
            )
        seen.add(texts)
    return columns


def _name(labels: dict[str, str | None], across: list[str]) -> str:
    return "/".join(labels[name] or "" for name in across)
