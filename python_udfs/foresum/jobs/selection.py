"""Which rows a job sums: by `where` and `totals`, and by the columns outside its structure."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from foresum.errors import ForesumError, listing, unknown
from foresum.frames import Relation, fetch, literal, quoted
from foresum.hierarchy.sums import find_sums
from foresum.jobs.columns import require_column
from foresum.jobs.settings import Settings

_MOST_MEMBERS = 60
_MEASURE_COLUMN = re.compile(
    r"(?i)measures?|indicators?|variables?|metrics?|statistics?|series[ _](type|name)|data[ _]type"
    r"|s_adj|(seasonal[ _])?adjustment([ _]type)?|units?[ _]of[ _]measure|uom|indic\w*"
    r"|na_item"
)
_MEASURE = re.compile(
    r"(?i)(number of |total |net |gross |overnight )?(nights|arrivals|stays|beds|rooms|trips"
    r"|visitors|visits|revenue|sales|turnover|units|quantity|qty|volume|price|costs?|profit|margin"
    r"|orders|customers|spend|expenditure|occupancy|index|rate|actuals?|budget|forecast|original"
    r"|trend|unadjusted|(not )?seasonally adjusted|nsa|sca|nr|pch_\w+|number|percent(age)?|%.*)"
)
_NAMED_TOTAL = re.compile(r"(?i)(grand )?totals?|all|_T|insgesamt")


def are_measures(names: Sequence[str]) -> bool:
    """Whether most of some labels name different things to count, and not parts of one."""
    own = {name.lower() for name in names}
    return len(own) > 1 and sum(bool(_MEASURE.fullmatch(name)) for name in own) > max(
        len(own) / 2, 1
    )


def tells_measures_apart(column: str, labels: Sequence[str | None]) -> bool:
    return bool(_MEASURE_COLUMN.fullmatch(column)) or are_measures(list(filter(None, labels)))


def asked_for(table: Relation, columns: Mapping[str, str], settings: Settings) -> str:
    """The SQL condition of `where` and `totals`. `columns` maps the user's names to the table's."""
    conditions = ["true"]
    for key, chosen, sign in (("where", settings.where, ""), ("totals", settings.totals, "not ")):
        for name, labels in (chosen or {}).items():
            text = f"cast({quoted(columns[require_column(name, list(columns))])} as varchar)"
            held = [own for (own,) in table.select(text).distinct().fetchall()]
            for label in (label for label in labels if label not in held):
                raise unknown(f"{name} under {key}:", label, sorted(filter(None, held)), most=12)
            tests = [
                f"{text} is not distinct from {'null' if x is None else literal(x)}" for x in labels
            ]
            conditions.append(f"{sign}({' or '.join(tests) or 'false'})")
    return " and ".join(conditions)


def without_hidden_totals(
    table: Relation,
    time: Sequence[str],
    dimensions: Sequence[str],
    value: str,
    others: Mapping[str, str],
    settings: Settings,
) -> tuple[str, list[str]]:
    """The condition that leaves out totals in the `others` columns, and a note on each.

    Those columns are summed over, so one that tells measures apart stops the job.
    """
    settled = {name.lower() for name in (*settings.where, *(settings.totals or ()))}
    others = {name: quoted(c) for name, c in others.items() if name.lower() not in settled}
    if not others:
        return "true", []
    keys, when = (", ".join(map(quoted, own)) for own in ([*time, *dimensions], time))
    counts = ", ".join(f"approx_count_distinct({column})" for column in others.values())
    [(rows, cells, *sizes)] = table.aggregate(
        f"count(*), count(distinct hash({keys})), {counts}"
    ).fetchall()
    conditions, notes = ["true"], []
    for (name, column), size in zip(others.items(), sizes, strict=True):
        if rows == cells or not 1 < size <= _MOST_MEMBERS:
            continue
        kept, text = table.filter(" and ".join(conditions)), f"cast({column} as varchar)"
        [(splits,)] = kept.aggregate(
            f"count(distinct hash({keys}, {column})) > count(distinct hash({keys}))"
        ).fetchall()
        if not splits:
            continue
        amount = f"sum(try_cast({quoted(value)} as double)) as amount"
        sums = fetch(
            kept.aggregate(
                f"{text} as label, hash({when}) as time, {amount}", f"{text}, hash({when})"
            )
        )
        grid = sums.with_columns(pl.col("time").rank("dense")).pivot(
            "time", index="label", sort_columns=True
        )
        labels = (grid := grid.sort("label"))["label"].to_list()
        if tells_measures_apart(name, labels):
            raise ForesumError(
                f"column '{name}' tells apart {listing(labels)}, which would be added together. "
                f"Pick one, as in where: {{{name}: {labels[-1]}}}, or list there all that add up."
            )
        found = find_sums(grid.drop("label").to_numpy(), [_plain(own) for own in labels])
        for label in (
            labels[own.member] for own in found if own.is_sure and settings.totals is not False
        ):
            conditions.append(
                f"{text} is distinct from {'null' if label is None else literal(label)}"
            )
            notes.append(
                f"the rows where {name} is '{label or ''}' sum the others, and are left out"
            )
    return " and ".join(conditions), notes


def _plain(label: str | None) -> str | None:
    """None for a label that reads like a total."""
    return None if label is None or _NAMED_TOTAL.fullmatch(label) else label
