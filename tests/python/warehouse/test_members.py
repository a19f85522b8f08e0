"""What must not be added up is left out or warned of, in a table as in a file."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from engine import Built
from files.reading import staged
from foresum.hierarchy.members import judge_members
from project import sales, seasonal

PARTS = np.array([seasonal(36, seed, 300 + 90 * seed).round() for seed in range(12)])
A, B, C = PARTS[:3]
WHOLE = PARTS.sum(axis=0)
EUROPE = ["AUT", "Belgium", "Germany (since 1990)", "ES", "Finland", "Frankreich", "USA", "JPN"]


def judged(names, **more):
    """The labels that are left out, and those in doubt."""
    labels = [*names, *more]
    verdicts = judge_members(np.array([*PARTS[: len(names)], *more.values()]), labels)
    return tuple(
        {labels[v.member] for v in verdicts if v.is_left_out == out} for out in (True, False)
    )


def late(values, start):
    return np.where(np.arange(len(values)) < start, np.nan, values)


@pytest.mark.parametrize(
    "name",
    [
        "Total",
        "TOTAL ALL AREAS",
        "All regions",
        "Sales, total",
        "World",
        "Insgesamt",
        "Ogółem",
        "総数",
    ],
)
def test_a_plain_total_of_more_than_its_listed_parts_is_left_out(name):
    assert judged("abcd", **{name: WHOLE}) == ({name}, set())


@pytest.mark.parametrize(
    "name", ["Total Care", "All Saints", "World Books", "All other", "Average"]
)
def test_a_large_member_that_only_sounds_like_a_total_stays(name):
    assert not judged("abcd", **{name: seasonal(36, 99, 4000)})[0]


def test_four_periods_that_come_near_do_not_make_a_brand_a_total():
    parts = [[5, 12, 13, 13], [8, 22, 20, 13], [8, 5, 10, 15], [9, 11, 8, 14], [18, 11, 15, 13]]

    [verdict] = judge_members(np.array([*parts, [48, 61, 67, 69.0]]), [*"abcde", "Total Care"])

    assert not verdict.is_left_out


def test_a_small_member_named_total_stays():
    assert not judged("abcd", Total=PARTS[5])[0]


def test_a_total_is_found_though_it_or_its_parts_start_late():
    whole = PARTS[:4].sum(axis=0)

    assert judged("abcd", Land=late(whole, 20))[0] == {"Land"}
    assert judged("abc", d=late(PARTS[3], 20), Land=whole)[0] == {"Land"}


def test_an_unnamed_rival_that_moves_with_the_rest_is_a_doubt():
    assert judged("abcdefghij", Land=PARTS[:11].sum(axis=0)) == (set(), {"Land"})


def test_blocs_are_left_out_beside_their_countries():
    blocs = {"EU28": WHOLE, "Euro area - 19 countries": 0.9 * WHOLE, "OECD": late(2 * WHOLE, 34)}

    assert judged(EUROPE, **blocs)[0] == set(blocs)


@pytest.mark.parametrize("name", ["EU", "Europe", "Rest of EU", "Other Asia"])
def test_the_rest_of_a_region_stays_beside_a_few_of_its_countries(name):
    assert not judged(["Germany", "France", "USA"], **{name: seasonal(36, 99, 4000)})[0]


def test_regions_that_push_the_countries_past_the_world_are_left_out():
    more = {"World": WHOLE, "High income": PARTS[2:].sum(axis=0), "Other Asia": PARTS[8]}

    assert judged(EUROPE, **more)[0] == {"World", "High income"}


def test_a_subtotal_whose_parts_are_not_listed_is_a_member():
    more = {
        "Total": PARTS[:4].sum(axis=0) + PARTS[4:6].sum(axis=0) / 9,
        "West total": A + B + PARTS[5] / 9,
        "East total": PARTS[4] / 9,
    }

    assert judged("abcd", **more)[0] == {"Total", "West total"}


@pytest.mark.parametrize(
    "change",
    [np.diff(A, prepend=A[0] - 5), late((100 * (A / np.roll(A, 12) - 1)).round(1), 12)],
    ids=["amount", "percent"],
)
def test_a_change_is_left_out_in_any_language(change):
    assert judged("abc", 伸び=change)[0] == {"伸び"}


def test_a_running_sum_is_left_out_and_a_target_is_a_doubt():
    more = {"YTD": (A + B + C).reshape(3, 12).cumsum(axis=1).ravel(), "Target": np.full(36, 2e3)}

    assert judged("abc", **more, Average=(A + B + C) / 3) == ({"YTD", "Average"}, {"Target"})


def test_a_member_that_is_named_a_part_of_another_is_a_doubt():
    assert judged("abc", **{"of which: online": PARTS[7] / 9}) == (set(), {"of which: online"})


def test_an_average_is_left_out_and_refunds_stay():
    assert judged("abc", Durchschnitt=((A + B + C) / 3).round())[0] == {"Durchschnitt"}
    assert judged("abc", refunds=-PARTS[7] / 9) == (set(), set())


@pytest.mark.parametrize("periods", [4, 6, 12, 30])
@pytest.mark.parametrize("level", [0.5, 4, 500])
def test_no_real_member_is_left_out(periods, level):
    rng = np.random.default_rng(periods)
    for count in rng.integers(2, 9, 60):
        rates = level * rng.lognormal(0, 1.2, (count, 1)) * (1 + 0.4 * np.sin(np.arange(periods)))
        values = np.sort(rates, axis=0)[::-1]
        labels = ["Total Care", "Average", "Oil change", *"abcde"][:count]
        assert not any(own.is_left_out for own in judge_members(1.0 * rng.poisson(values), labels))


def total(found):
    return sum(found.cells.values())


def test_a_total_of_a_crossing_goes_on_every_row_though_only_some_add_up():
    cells = {("n", "x"): A, ("n", "y"): B, ("n", "Total"): A + B, ("s", "x"): C, ("s", "y"): A / 2}
    rows = sales(cells | {("s", "Total"): C + A + B}, 36, ("area", "kind"))

    assert total(staged(rows, structure="area * kind")) == (1.5 * A + B + C).sum()


def test_percentages_are_left_out_by_their_unit_alone():
    rows = sales({("a", "EUR"): A, ("b", "Percent"): A % 100}, 36, ("shop", "unit"))

    assert total(found := staged(rows)) == A.sum()
    assert "unit is 'Percent' are no amounts" in found.notes
    assert total(staged(rows.rename({"unit": "discount"}))) == (A + A % 100).sum()


@pytest.mark.parametrize("labels", [("Ankünfte", "Übernachtungen"), ("Arrivi", "Presenze")])
def test_guests_and_nights_are_warned_of_inside_the_structure_and_outside(labels):
    rows = sales({("a", labels[0]): A, ("a", labels[1]): 3 * B}, 36, ("shop", "what"))

    assert f"tells apart {labels[0]}" in staged(rows).notes
    assert f"where: {{what: {labels[1]}}}" in staged(rows, structure="what").notes


@pytest.mark.parametrize(
    ("column", "thirteenth", "grain"),
    [
        ("code", np.sum, "month"),
        ("code", np.mean, "month"),
        ("month", np.max, "month"),
        ("week", np.sum, "week"),
    ],
)
def test_number_13_is_the_year_unless_it_counts_weeks(column, thirteenth, grain):
    rows = pl.DataFrame(
        {column: range(202101, 202114), "shop": "a", "sales": [*A[:12], thirteenth(A[:12])]}
    )

    found = staged(rows, time_column=column)

    assert (found.grain, len(found.cells)) == (grain, 12 + (grain == "week"))


def test_dots_that_marked_thousands_are_warned_of():
    rows = sales({"a": A, "b": (B + 1500) / 1000}, 36)

    assert "If the dot marked thousands" in staged(rows).notes
    assert not staged(sales({"a": A, "b": (B / 100).round(1)}, 36)).notes


def test_ten_digits_are_an_hour():
    hours = pl.datetime_range(date(2024, 4, 1), date(2024, 4, 22), "1h", closed="left", eager=True)
    rows = pl.DataFrame({"day": hours.dt.strftime("%Y%m%d%H").cast(pl.Int64), "shop": "a"})
    rows = rows.with_columns(sales=1.0 * hours.dt.hour())

    found = Built(rows, grain="hour", horizon=24, backtest=False).rows("hours", series_id="total")

    assert found.drop_nulls("forecast").sort("starts_at")["forecast"].round().to_list() == [
        *range(24)
    ]
