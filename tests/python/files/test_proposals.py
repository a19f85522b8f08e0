"""`inspect` proposes what a person would, and the settings that it prints read the same rows."""

import json
import random
import shlex
from datetime import date, timedelta

import pytest
import yaml
from typer.testing import CliRunner

from files.reading import cells_of, connection, saved
from foresum.cli import app
from foresum.cli.inspect import inspect_file
from foresum.errors import ForesumError
from foresum.proposals.proposal import Proposal
from project import ROOT, months

FOLDER = ROOT / "tests/python/reference/files"
CASES = {own["file"]: own for own in json.loads((FOLDER / "cases.json").read_text("utf-8"))}
DAYS, MONTHS = [date(2023, 1, 1) + timedelta(n) for n in range(40)], list(months(24))


def proposed(path):
    proposal = Proposal.open(path, {}, {})
    proposal.complete(connection())
    return proposal


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("subtotals_excel_style.csv", "--time month --value sales --structure 'state / region'"),
        ("pivot_labels_on_first_row.xlsx", "--structure 'state / region'"),
        ("genesis_long.csv", "--time Jahr --time Monat --value Wert --structure Land"),
        ("eurostat_sdmx_eu27.csv", "--time TIME_PERIOD --value OBS_VALUE --structure geo"),
        ("abs_workbook_original_and_adjusted.xlsx", "series --where 'Series Type=Original'"),
        ("abs_workbook_with_total.xlsx", "--structure series"),
        ("world_bank_databank.csv", "--structure 'Country Name'"),
        ("numbered_shops.csv", "--value receipts --structure shop_no"),
        ("two_header_rows.csv", "--structure 'group * series'"),
        ("guests_and_nights_spanish.csv", "pernoctaciones=Pernoctaciones'"),
        ("raw_then_adjusted_sections.csv", "--structure trade --where 'section=AS COUNTED'"),
        ("second_table_below.csv", "--structure series --range A2:D26"),
        ("thousands_dots_as_text.xlsx", "--decimal ,"),
    ],
)
def test_the_command_gives_the_right_total(capsys, name, flags):
    inspect_file(FOLDER / name, {}, {}, [], [])

    shown = capsys.readouterr().out
    assert f"Total    {CASES[name]['total']:,}\n" in shown
    assert flags in shown.splitlines()[-1]


def test_it_prints_its_settings_and_the_first_rows(capsys):
    path = FOLDER / "captioned_unit_row_has_percent.xlsx"
    inspect_file(path, {}, {}, [], [])

    first, second, *_, command = capsys.readouterr().out.splitlines()
    settings = yaml.safe_load("{" + first.removeprefix("Settings ") + "}")
    assert (settings["range"], settings["header_rows"], settings["skip"]) == (
        "A1:I29",
        5,
        ["Percent"],
    )
    assert second == "Line 6   2021-01-01 | Alder | 866"
    assert "--range" not in shlex.split(command)  # it must suit next month's file too
    assert cells_of(path, **settings)[0] == cells_of(path)[0]


def test_a_first_row_of_data_is_no_header(capsys):
    inspect_file(FOLDER / "no_header_row.csv", {}, {}, [], [])

    shown = capsys.readouterr().out
    assert "it has no header" in shown
    assert "--time A --value B --structure C --header-rows 0" in shown


def test_identifiers_label_rows_and_are_never_summed(tmp_path):
    rng = random.Random(0)
    lines = [(day, unit, family) for day in DAYS for unit in (3, 7, 12) for family in "xy"]
    rows = [
        [i, day, u, f, rng.random(), rng.randrange(9), 2.5] for i, (day, u, f) in enumerate(lines)
    ]
    head = ["id", "date", "unit7", "family", "sold", "promoted", "unit_price"]

    found = proposed(saved(tmp_path, [head, *rows]))

    assert (found.job["value_column"], found.job["structure"]) == ("sold", "unit7 * family")
    assert found.choice.candidates["value"] == ["promoted"]
    assert found.choice.unused == ["id", "unit_price"]


def test_orders_get_a_structure_that_their_rows_can_fill(tmp_path):
    rng, kinds = random.Random(0), [f"kind{n}" for n in range(8)]
    rows = [
        [1000 + i, DAYS[i // 50], f"{rng.randrange(24)}:05", f"c{rng.randrange(900)}",
         *(rng.choice("abc") for _ in kinds), rng.randrange(1, 5), rng.randrange(500) / 4]
        for i in range(2000)
    ]  # fmt: skip
    head = ["Bestellung", "placed", "at", "buyer", *kinds, "quantity", "amount"]

    found = proposed(saved(tmp_path, [head, *rows]))

    assert found.job["value_column"] == "amount"
    assert found.job["structure"] == "kind0 * kind1 * kind2"
    assert found.choice.candidates["structure"] == kinds[3:]
    assert {"Bestellung", "at", "buyer"} == set(found.choice.unused)


def test_members_outside_a_subtotal_are_not_taken_for_overlap(tmp_path):
    rng = random.Random(0)
    parts = [[rng.randrange(100, 900) for _ in range(3)] for _ in MONTHS]
    rows = [[day, a, b, a + b, c // 4] for day, (a, b, c) in zip(MONTHS, parts, strict=True)]

    found = proposed(saved(tmp_path, [["day", "Elm", "Oak", "Trees, total", "Fern"], *rows]))

    assert (found.job["structure"], found.job["where"]) == ("series", {})


def test_a_format_is_proposed_for_periods_that_need_one(tmp_path):
    rows = [[f"{day:%d%b%Y}".upper(), n] for n, day in enumerate(DAYS)]

    assert proposed(saved(tmp_path, [["when", "n"], *rows])).source["time_format"] == "%d%b%Y"


@pytest.mark.parametrize(
    "rows",
    [
        [["name", "age"], ["Ann", 31], ["Bo", 45]],
        [["day", "note"], *([day, "fine"] for day in MONTHS)],
        [["day", "a", "", "c"], *([day, 1, 2, 3] for day in MONTHS)],
    ],
    ids=["no periods", "no numbers", "no heading"],
)
def test_an_error_shows_the_cells_and_no_name_that_was_made_up(tmp_path, capsys, rows):
    with pytest.raises(ForesumError, match="range") as error:
        inspect_file(saved(tmp_path, rows), {}, {}, [], [])

    assert "'value'" not in str(error.value)
    assert "--value value" not in str(error.value)
    assert capsys.readouterr().out.split()[:3] == ["line", "A", "B"]


def test_both_commands_take_the_settings_as_flags(tmp_path):
    days = [(f"{day:%m%Y}", shop, 5) for day in MONTHS for shop in ("Elm", "Oak", "Test")]
    path = saved(tmp_path, {"a": [["Title"], *days[:30]], "b": [["Title"], *days[30:]], "c": days})
    flags = "--sheet a --sheet b --range A2:C --header-rows 0 --time-format %m%Y --skip test"

    shown = CliRunner().invoke(app, ["inspect", str(path), *flags.split()]).output
    _, *command = shlex.split(shown.splitlines()[-1])
    done = CliRunner().invoke(app, [*command, "--model", "naive", "--db", str(tmp_path / "db")])

    assert flags in shown
    assert done.exit_code == 0
    assert "Total    240\n" in done.output
