"""A job for a file, tried on the reader and mended by what its refusals suggest."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from foresum.errors import ForesumError, listing
from foresum.files.cells import Sheet
from foresum.files.periods import Periods
from foresum.files.reading import Files, Reading, opened, read
from foresum.files.table import NAMED, SHEET, TIME, Wanted
from foresum.files.workbooks import chosen
from foresum.frames import Session
from foresum.hierarchy.members import without_overlap
from foresum.hierarchy.structure import Structure
from foresum.jobs.file_input import FileInput
from foresum.jobs.selection import Columns, sums_by_label
from foresum.jobs.settings import Settings
from foresum.proposals.choice import PERIOD, VALUE, Choice, choose
from foresum.proposals.formats import format_of
from foresum.proposals.sheet import Found, main_sheet

_MOST_MENDS = 20
_MOST_MEMBERS = 1_000  # are checked for overlap


@dataclass
class Proposal:
    """`source` and `job` hold only what the file needs said, so that they suit its next edition."""

    source: dict[str, Any]
    job: dict[str, Any]
    files: Files
    choice: Choice | None = None
    sheet: Sheet | None = None  # that the guess was made on
    reasons: list[str] = field(default_factory=list)  # for the settings that were added

    @classmethod
    def open(cls, path: Path, source: dict[str, Any], job: dict[str, Any]) -> "Proposal":
        source = source | {"file": str(path)}
        return cls(source, job, opened(path, FileInput.parse(source), [], None))

    @property
    def sheets(self) -> list[Sheet]:
        return next(iter(self.files.values()))

    def complete(self, session: Session) -> Reading:
        """Fill in what the user has not given, and read the file so."""
        stated, given = self.job, {*self.source, *self.job} - {"where", "missing"}
        found = self._guess(session, stated)
        for _ in range(_MOST_MENDS):
            try:
                reading = self._read(session)
            except ForesumError as error:
                if not (self._mend(error, found, given) or self._pin(session, found)):
                    raise self._in_the_users_terms(error, found) from None
                if "range" in error.remedy:  # the guess was made on two tables
                    found = self._guess(session, stated)
            else:
                if any(self._mend(doubt, found, given) for doubt in reading.doubts):
                    continue
                if "structure" in given or not self._avoid_overlap(session, reading):
                    return reading
        return self._read(session)

    def _guess(self, session: Session, stated: dict[str, Any]) -> Found:
        settings = self._settings({"time_column": PERIOD, "value_column": ""} | stated)
        options, periods = settings.input, Periods(session, settings.input.time_format)
        time = settings.time_column if "time_column" in stated else ()
        wanted = Wanted(periods, time, settings.value_column, settings.parsed_structure.columns)
        self.sheet = max(self.sheets, key=lambda own: own.size, default=None)
        found, is_alone = main_sheet(self.sheets, options, wanted)
        self.sheet, table = found.sheet, found.table
        if not (found.axes.down or found.axes.across or periods.in_name(table.sheet)):
            formats = (format_of(table.body[column].head(2_000)) for column in table.columns)
            if options.time_format or not (written := next(filter(None, formats), None)):
                raise ForesumError(
                    "no periods were found, down a column or across a row. Say how they are "
                    "written with time_format, as in '%d.%m.%Y', or where the table is with range."
                )
            self.source["time_format"] = written
            return self._guess(session, stated)
        is_named = SHEET in map(str.lower, [*wanted.dimensions, *settings.where])
        if is_alone and not (options.sheet or is_named):
            self.source["sheet"] = [table.sheet]
            self.reasons.append(
                "sheet is set, since others hold the same periods. To read them all, put sheet in "
                "structure"
            )
        if not table.header and options.header_rows is None:
            self.source["header_rows"] = 0
            self.reasons.append("it has no header, so its columns go by their letters")
        where = {name: list(labels) for name, labels in settings.where.items()}
        self.choice = choose(table, found.axes, wanted, where, options.skip or ())
        self.job = self.choice.job | stated | {"where": self.choice.job.get("where", {}) | where}
        self.job["time_column"] = list(time) or self.job["time_column"]
        return found

    def _settings(self, job: dict[str, Any]) -> Settings:
        return Settings.parse({"horizon": 1} | job | {"input": self.source})

    def _read(self, session: Session) -> Reading:
        settings, files = self._settings(self.job), Files()
        for file, sheets in self.files.items():
            names = [own.name for own in sheets]
            names = chosen(names, settings.input) if len(names) > 1 else names
            files[file] = [own for own in sheets if own.name in names]
        return read(session, files, settings.input, settings)

    def _mend(self, error: ForesumError, found: Found, given: set[str]) -> bool:
        before = dict(self.source), dict(self.job)
        for key, value in ((k, v) for k, v in error.remedy.items() if k not in given):
            if key == "where":
                self.job[key] = value | self.job[key]
            elif key == "range":  # the refusal is of the last one so far
                self.source[key] = ",".join([*self.source.get(key, "").split(",")[:-1], value])
            elif key == "sheet":
                self.source[key] = value if found.sheet.name in value else [found.sheet.name]
            else:
                (self.source if key in FileInput.model_fields else self.job)[key] = value
        if is_mended := before != (self.source, self.job):
            cause = re.split(r"\. (?=[A-Z])", str(error))[0]
            verb = "is" if len(error.remedy) == 1 else "are"
            self.reasons.append(f"{' and '.join(error.remedy)} {verb} set, since {cause}")
            if "%K" in error.remedy.get("time_format", ""):
                self.reasons.append("%K takes a year to be named after its end; %J, its start")
        return is_mended

    def _pin(self, session: Session, found: Found) -> bool:
        """Say where the guess was made, if the reader then gets further."""
        sheet = {"sheet": [found.sheet.name]} if len(self.sheets) > 1 else {}
        edges = str(found.place.range._replace(bottom=None))
        for more in (sheet, sheet | {"range": edges, "header_rows": found.place.header_rows}):
            if (source := more | self.source) == self.source:
                continue
            try:
                replace(self, source=source)._read(session)
            except ForesumError as error:
                if not error.remedy:
                    continue
            self.source = source
            return True
        return False

    def _in_the_users_terms(self, error: ForesumError, found: Found) -> ForesumError:
        """A wide table has no column `value`, and the user has not asked for one."""
        if not (self.choice and self.choice.is_wide and f"column '{VALUE}'" in str(error)):
            return error
        return ForesumError(
            f"the columns of range {found.place.range} seem to be series, but its "
            f"{found.place.header_rows} header row(s) do not name each, or its periods repeat. Set "
            "range, header_rows or skip, or name one column with --value."
        )

    def _avoid_overlap(self, session: Session, reading: Reading) -> bool:
        """Where a column's members overlap, take only some that do not."""
        chains = Structure.parse(self.job["structure"]).chains
        table = session.from_arrow(reading.rows.to_arrow())
        for name in (chain[0] for chain in chains if len(chain) == 1):
            if name in self.job["where"] or reading.rows[NAMED + name].n_unique() > _MOST_MEMBERS:
                continue
            labels, values = sums_by_label(table, NAMED + name, Columns([TIME], [], "value", {}))
            if members := without_overlap(values, labels):
                self.job["where"] |= {name: members}
                if len(members) == 1:
                    self.job["structure"] = str(Structure(tuple(c for c in chains if c != (name,))))
                self.reasons.append(
                    f"the members of {name} add up to more than their total, so where takes only "
                    f"{listing(members)}. Any others that do not overlap will do"
                )
                return True
        return False
