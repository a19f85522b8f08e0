"""`foresum inspect`, and the lines on what was read that `foresum forecast` starts with."""

import shlex
from pathlib import Path
from typing import Any

import duckdb

from foresum.calendars.periods import SEASON_LENGTHS
from foresum.cli import flags
from foresum.cli.output import print_line
from foresum.errors import ForesumError, about, listing
from foresum.files.guess import guess_job
from foresum.frames import Session
from foresum.jobs.file_input import FileInput
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros

_NOTES_SHOWN = 8


def inspect_file(
    file: Path, source: dict[str, Any], given: dict[str, Any], where: list[str], more: list[str]
) -> None:
    with duckdb.connect() as session:
        session.execute(macros().date_macro())
        written = source | {"file": str(file.absolute())}
        with about(f"file '{file}'"):
            job = guess_job(session, file, FileInput.parse(written)) | given
        words = [word for name in job["time_column"] for word in ("--time", name)]
        words += [
            "--value",
            job["value_column"],
            *["--structure", job["structure"]] * bool(job["structure"]),
        ]
        for flag, texts in (source | {"where": where, "set": more}).items():
            words += [
                w
                for text in ([texts] if isinstance(texts, str) else texts)
                for w in (f"--{flag}", text)
            ]
        job |= {"input": written, "horizon": 1, "where": flags.labels(where)} | flags.pairs(more)
        try:
            grain = show_what_was_read(session, Runner(session, {"file": job}))
        except ForesumError as error:
            raise ForesumError(f"{error} (It was tried with {shlex.join(words)}.)") from None
    horizon = {"day": 28, "year": 3}.get(grain, SEASON_LENGTHS[grain])
    print_line(shlex.join(["foresum", "forecast", str(file), *words, "--horizon", str(horizon)]))


def show_what_was_read(session: Session, runner: Runner) -> Any:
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
    notes = session.sql(
        f"""select regexp_replace(note, '^file ''.*?'': ', '') from {rows} where note is not null
        union select concat_ws(': ', series_id, message) from ({runner.macros.label_findings()})
        union select message from ({runner.macros.time_findings()}) order by 1"""
    ).fetchall()
    texts = [text for (text,) in notes]
    layout = next((text for text in texts if text.startswith("it was read as")), None)
    print_line(f"Layout   {(layout or 'a row per value').removeprefix('it was read as ')}")
    print_line(f"Periods  {count:,} {grain}(s), {first} to {last}")
    print_line(f"Leaves   {len(names or ()):,}: {listing(names or ())}")
    print_line(f"Total    {total or 0:,.10g}")
    texts = [text for text in texts if text != layout]
    for text in texts[:_NOTES_SHOWN]:
        print_line(f"Note     {text}")
    if len(texts) > _NOTES_SHOWN:
        print_line(f"         and {len(texts) - _NOTES_SHOWN:,} more")
    print()
    return grain
