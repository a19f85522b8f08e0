"""Made-up files in the layouts of statistics offices, spreadsheets and accounting exports."""

import json

import pytest

from files.reading import staged
from foresum.jobs.file_input import FileInput
from project import ROOT

FOLDER = ROOT / "tests/python/reference/files"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))
# What the error must say, and the setting that then reads the file, if any can.
STOPS = {
    "abs_workbook_original_and_adjusted.xlsx": (
        "'Series Type'",
        {"where": {"Series Type": "Original"}},
    ),
    "thousands_dots_commas.csv": ("Set decimal", {"decimal": ","}),
    "percent_cells.xlsx": ("are percentages", None),
    "formulas_not_cached.xlsx": ("no saved values", None),
    "formulas_not_cached_last_months.xlsx": ("no saved values", None),
    "by_period_second_table_below.csv": ("a second table starts at line 7", {"range": "A2:M5"}),
    "second_table_below.csv": ("a second table starts at line 28", {"range": "A2:D26"}),
    "damaged_sheet.xlsx": ("it is damaged", None),
    "date_half_swapped_by_excel.xlsx": ("swapped day and month", {"time_format": "%d/%m/%Y"}),
    "second_table_other_measure.csv": ("set range: A2:Y6", {"range": "A2:Y6"}),
    "thousands_dots_as_text.xlsx": ("Set decimal", {"decimal": ","}),
    "raw_then_adjusted_sections.csv": ("count it twice", {"skip": "seasonally adjusted"}),
}
# Words alone raise a doubt, and stop nothing.
WARNS = {
    "blocs_with_unlisted_members.csv": (
        "'World' is named a total, but the other members add up to 121% of it",
        {"skip": ["World", "* Bloc"]},
    ),
    "guests_and_nights_spanish.csv": (
        "tells apart Huéspedes, Pernoctaciones",
        {"where": {"Huéspedes y pernoctaciones": "Pernoctaciones"}},
    ),
    "two_measures.csv": ("column 'measure'", {"where": {"measure": "nights"}}),
    "value_name_not_in_file.csv": (
        "different measures",
        {"value_column": "nights", "structure": ""},
    ),
}


@pytest.mark.parametrize(
    "case", [c for c in CASES if c["file"] != "year_to_date.csv"], ids=lambda c: c["file"]
)
def test_it_is_read_rightly_or_stops_with_the_way_out(case):
    source = {"file": str(FOLDER / case["file"])}
    job = {
        "time_column": case["time"],
        "value_column": case["value"],
        "structure": case["structure"],
    }

    found = staged(source, **job)

    if case["file"] in STOPS | WARNS:
        message, remedy = (STOPS | WARNS)[case["file"]]
        assert message in (found.error if case["file"] in STOPS else found.notes)
        if not remedy:
            return
        found = (
            staged(source | remedy, **job)
            if remedy.keys() <= FileInput.model_fields.keys()
            else staged(source, **job | remedy)
        )
    assert found.error is None
    leaves, days = map(set, zip(*found.cells, strict=True))
    assert sum(filter(None, found.cells.values())) == pytest.approx(case["total"], abs=0.06)
    assert len(leaves) == case["leaves"]
    assert (str(min(days)), str(max(days))) == (case["first_period"], case["last_period"])
