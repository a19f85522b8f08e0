"""Years that start in another month than January."""

from datetime import date

import pytest

from files.reading import connection, saved, staged
from foresum.proposals.proposal import Proposal
from project import months

DAYS = list(months(24, date(2021, 7, 1)))
NAMES = [f"{day:%b}" for day in DAYS[:12]]
TRUTH = {(("Elm",), day): 100 + 7 * i * i % 89 for i, day in enumerate(DAYS)}
VALUES = list(TRUTH.values())


def over_months(first, second):
    return [["", first, *[""] * 11, second, *[""] * 11], ["shop", *NAMES * 2], ["Elm", *VALUES]]


def grid(first, second):
    return [["shop", "year", *NAMES], ["Elm", first, *VALUES[:12]], ["Elm", second, *VALUES[12:]]]


def read(folder, rows, year_start_month=7, **keys):
    return staged({"file": str(saved(folder, rows))} | keys, year_start_month=year_start_month)


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (over_months("FY22", "FY23"), {}),
        (grid("2021-22", "2022-23"), {}),
        (over_months(2022, 2023), {"time_format": "%K %b"}),
        (grid(2021, 2022), {"time_format": "%J %b"}),
    ],
)
def test_each_month_lies_in_its_calendar_year(tmp_path, rows, keys):
    found = read(tmp_path, rows, **keys)

    assert found.cells == TRUTH
    assert "past December" not in found.notes


def test_the_format_may_give_the_year(tmp_path):
    found = read(tmp_path, [["shop", *NAMES], ["Elm", *VALUES[:12]]], time_format="FY2022 %b")

    assert found.cells == dict(list(TRUTH.items())[:12])


def test_a_fiscal_label_needs_the_month_that_its_year_starts_in(tmp_path):
    found = read(tmp_path, over_months("FY22", "FY23"), year_start_month=1)

    assert "Set year_start_month: 7" in found.error


def test_a_bare_year_is_proposed_as_named_after_its_end(tmp_path):
    proposal = Proposal.open(saved(tmp_path, over_months(2022, 2023)), {}, {})
    proposal.complete(connection())

    assert (proposal.job["year_start_month"], proposal.source["time_format"]) == (7, "%K %b")
    assert "%J" in proposal.reasons[-1]
