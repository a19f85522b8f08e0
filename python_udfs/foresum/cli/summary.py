"""The lines on what was read that `foresum forecast` and `foresum inspect` print."""

from collections.abc import Sequence
from typing import Any

from foresum.cli.output import print_line
from foresum.errors import ForesumError, listing
from foresum.frames import Session
from foresum.warehouse.runner import Runner

_NOTES_SHOWN, _TOTALS_SHOWN = 12, 3


def show_what_was_read(session: Session, runner: Runner, reasons: Sequence[str] = ()) -> Any:
    """Returns the grain."""
    timelines = runner.build("foresum_timelines")
    errors = runner.macros.staging_errors(timelines, runner.build("foresum_totals"))
    if error := session.sql(errors).fetchall()[0][1]:
        raise ForesumError(error)
    [(grain, first, last, count)] = session.sql(
        f"select grain, first_period, origin, period_count from {timelines}"
    ).fetchall()
    rows, leaves = runner.build("foresum_input_rows"), runner.build("foresum_leaves")
    [(names, total)] = session.sql(
        f"""select list(distinct series_id order by series_id), sum(amount) from {leaves}
        where leaf_index is not null"""
    ).fetchall()
    texts = [*reasons, *_notes(session, runner, rows)]
    layout = next((text for text in texts if text.startswith("it was read as")), None)
    print_line(f"Layout   {(layout or 'a row per value').removeprefix('it was read as ')}")
    print_line(f"Periods  {count:,} {grain}(s), {first} to {last}")
    print_line(f"Leaves   {len(names or ()):,}: {listing(names or ())}")
    print_line(f"Total    {round(total or 0, 2 if abs(total or 0) > 1 else 10):,.15g}")
    texts = [text for text in texts if text != layout]
    for text in texts[:_NOTES_SHOWN]:
        print_line(f"Note     {text}")
    if len(texts) > _NOTES_SHOWN:
        print_line(f"         and {len(texts) - _NOTES_SHOWN:,} more")
    print()
    return grain


def _notes(session: Session, runner: Runner, rows: str) -> list[str]:
    """Doubts first, each once for all the series that share it; then the totals, on one line."""
    found = session.sql(
        f"""select
            severity, list(series_id order by series_id) filter (series_id is not null), message
        from (
            select severity, null as series_id, regexp_replace(note, '^file ''.*?'': ', '') message
            from {rows} where note is not null
            union select severity, series_id, message from ({runner.macros.label_findings()})
            union select severity, null, message from ({runner.macros.time_findings()})
        ) group by all order by severity desc, message"""
    ).fetchall()
    totals = [own for own in found if own[1] and own[2].endswith("so it is left out")]
    totals = totals if len(totals) > _TOTALS_SHOWN else []
    texts = [
        f"{listing(series, 1)}: {text}" if series else text
        for _, series, text in (own for own in found if own not in totals)
    ]
    names = [series for own in totals for series in own[1]]
    return [f"these are sums of others, and are left out: {listing(names)}"] * bool(names) + texts
