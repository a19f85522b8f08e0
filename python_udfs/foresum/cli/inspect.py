"""`foresum inspect`: the settings that a file is read with, its first rows, and the command."""

import json
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from foresum.calendars.periods import SEASON_LENGTHS
from foresum.cli import flags
from foresum.cli.output import print_line, print_table
from foresum.cli.summary import show_what_was_read
from foresum.errors import ForesumError, about, listing
from foresum.files.cells import LINE, letter_of
from foresum.files.reading import Reading
from foresum.files.table import NAMED, TIME
from foresum.hierarchy.structure import Structure
from foresum.proposals.formats import format_of
from foresum.proposals.proposal import Proposal
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros

_ROWS_SHOWN, _NAMES_SHOWN = 4, 12
_CORNER = 12, 7, 24  # rows, columns and characters of a sheet that could not be read


def inspect_file(
    file: Path, source: dict[str, Any], given: dict[str, Any], where: list[str], more: list[str]
) -> None:
    job = given | flags.given({"where": flags.labels(where)}) | flags.pairs(more)
    with duckdb.connect() as session:
        session.execute(macros().date_macro())
        with about(f"file '{file}'"):
            proposal = Proposal.open(file.absolute(), source, job)
        try:
            with about(f"file '{file}'"):
                reading = proposal.complete(session)
        except ForesumError as error:
            _show_corner(proposal)
            raise _as_tried(error, proposal, more) from None
        _show_choices(proposal, reading)
        job = proposal.job | {"input": proposal.source, "horizon": 1}
        try:
            grain = show_what_was_read(session, Runner(session, {"file": job}), proposal.reasons)
        except ForesumError as error:
            raise _as_tried(error, proposal, more) from None
    horizon = {"day": 28, "year": 3}.get(grain, SEASON_LENGTHS[grain])
    words = _flags(proposal, more)
    print_line(shlex.join(["foresum", "forecast", str(file), *words, "--horizon", str(horizon)]))


def _show_choices(proposal: Proposal, reading: Reading) -> None:
    parts, choice = reading.parts, proposal.choice
    part = max(parts, key=lambda own: len(own.rows))
    sheets = list(dict.fromkeys(own.sheet.name for own in parts))
    written = proposal.source.get("time_format") or format_of(part.rows[TIME])
    settings = {
        "sheet": sheets if len(sheets) > 1 else sheets[0] or None,
        "range": ",".join(str(own.range) for own in part.places),
        "header_rows": part.places[0].header_rows,
        "time_format": written,
        "skip": list(part.places[0].skip) or None,
    }
    print_line(
        "Settings " + ", ".join(f"{k}: {_yaml(v)}" for k, v in flags.given(settings).items())
    )
    labels = {NAMED + name: name for name in Structure.parse(proposal.job["structure"]).columns}
    rows = reading.rows.drop_nulls("value").sort(LINE, maintain_order=True)
    rows = rows.filter(file=pl.first("file"), sheet=part.sheet.name)
    first = rows.filter(pl.int_range(pl.len()).over(LINE) < 2).head(_ROWS_SHOWN)
    for line, time, value, *own in first.select(LINE, TIME, "value", *labels).iter_rows():
        cells = [
            time.removesuffix(" 00:00:00"),
            *(label or "(blank)" for label in own),
            f"{value:,.12g}",
        ]
        print_line(f"Line {line:<3} " + " | ".join(cells))
    used = {*proposal.job["time_column"], proposal.job["value_column"], *labels.values()}
    others = [own.name for own in proposal.sheets if own.name not in sheets]
    for flag, names in ((choice.candidates if choice else {}) | {"sheet": others}).items():
        if names := [name for name in names if name not in used]:
            print_line(f"Or       --{flag} {listing(names, _NAMES_SHOWN)}")
    if choice and (unused := [name for name in choice.unused if name not in used]):
        print_line(f"Unused   {listing(unused, _NAMES_SHOWN)}")


def _show_corner(proposal: Proposal) -> None:
    """The first cells under their letters and line numbers, to write a range from."""
    rows, columns, width = _CORNER
    with suppress(ForesumError):  # it may be the very sheet that is damaged
        if not (sheet := proposal.sheet) or sheet.within().is_empty():
            return
        cells = sheet.within().head(rows)[:, : columns + 1]
        cells = cells.with_columns(
            pl.col(LINE).cast(pl.String), pl.exclude(LINE).str.slice(0, width).fill_null("")
        )
        print_table(
            cells.rename(lambda own: own if own == LINE else letter_of(own)), sheet.name or None
        )


def _as_tried(error: ForesumError, proposal: Proposal, more: list[str]) -> ForesumError:
    if not proposal.choice:
        return error
    # The names that were made up for a wide table would only puzzle here.
    words = _flags(proposal, more)[
        2 * len(proposal.job["time_column"]) + 2 if proposal.choice.is_wide else 0 :
    ]
    return ForesumError(f"{error} (It was tried with {shlex.join(words)}.)") if words else error


def _flags(proposal: Proposal, more: list[str]) -> list[str]:
    job, where = proposal.job, proposal.job["where"]
    named = {
        "time": job["time_column"],
        "value": job["value_column"],
        "structure": job["structure"] or [],
    }
    named |= {key.replace("_", "-"): own for key, own in proposal.source.items() if key != "file"}
    is_plain = all(
        "=" not in name and isinstance(own, list) and all(isinstance(x, str) for x in own)
        for name, own in where.items()
    )
    named["where"] = (
        [f"{name}={label}" for name in where for label in where[name]]
        if is_plain
        else json.dumps(where)
    )
    named["set"] = [own for own in more if not own.startswith(("where=", "year_start_month="))]
    named["year-start-month"] = job.get("year_start_month", [])
    if named.get("skip") == []:
        named["skip"] = ""
    return [
        word
        for flag, texts in named.items()
        for text in (texts if isinstance(texts, list) else [texts])
        for word in (f"--{flag}", str(text))
    ]


def _yaml(value: object) -> str:
    if isinstance(value, list):
        return f"[{listing(map(_yaml, value), _NAMES_SHOWN)}]"
    is_plain = isinstance(value, int) or re.fullmatch(r"[A-Z]+\d+:[A-Z]+\d+", str(value))
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
