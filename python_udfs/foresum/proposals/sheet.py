"""The sheet of a file that a person would forecast."""

from dataclasses import dataclass

from foresum.errors import ForesumError
from foresum.files.axes import Axes, axes_of
from foresum.files.cells import Sheet
from foresum.files.guesses.place import Place, locate
from foresum.files.numbers import any_number
from foresum.files.sheets import stem
from foresum.files.table import Notes, Table, Wanted
from foresum.jobs.file_input import FileInput

_MOST_COMPARED = 3  # of the largest sheets that have periods


@dataclass(frozen=True)
class Found:
    sheet: Sheet
    place: Place
    table: Table
    axes: Axes
    values: int  # about how many rows it gives; 0 if no periods were found
    years: set[int]


def main_sheet(sheets: list[Sheet], options: FileInput, wanted: Wanted) -> tuple[Found, bool]:
    """The one with the most values; and whether it is plain that no other continues it."""
    found, faults = list[Found](), list[ForesumError]()
    for sheet in sorted(sheets, key=lambda own: -own.size):
        if sheet.within().is_empty():
            continue
        try:
            found.append(_found(sheet, options, wanted))
        except ForesumError as fault:
            faults.append(fault)
        if sum(own.values > 0 for own in found) == _MOST_COMPARED:
            break
    if not found:
        raise faults[0] if faults else ForesumError("it is empty. Check the export.")
    names = [own.name for own in sheets]
    best = max(found, key=lambda own: (own.values, -names.index(own.sheet.name)))
    stems = [stem(name, wanted.periods) for name in names]
    overlaps = any(
        own is not best and own.values and len(own.years & best.years) > 1 for own in found
    )
    return best, overlaps and stems.count(stem(best.sheet.name, wanted.periods)) == 1


def _found(sheet: Sheet, options: FileInput, wanted: Wanted) -> Found:
    place, periods = locate(sheet, options.ranges[0], options, wanted, Notes()), wanted.periods
    axes = axes_of(table := place.table(sheet), wanted)
    texts = [
        *axes.across.values(),
        *(own for c in axes.down for own in table.body[c].drop_nulls().unique()),
    ]
    periods.learn(texts)
    rows = int(any_number(table.body, [c for c in table.columns if c not in axes.down]).sum())
    values = rows * max(len(axes.across), 1) if texts or periods.in_name(sheet.name) else 0
    return Found(
        sheet, place, table, axes, values, {own.year for own in map(periods.day, texts) if own}
    )
