"""`life_cycle`: lines that start like another, take over from one, or end."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from engine import Built
from foresum.errors import ForesumError
from project import months, sales, seasonal

YEAR = 100 + 10.0 * np.arange(12)
SHOPS = sales({"Elm": np.tile(YEAR, 4), "Ash": [50.0] * 48}, 48)  # to December 2018
EXACT = {"models": ["seasonal_naive"], "methods": ["bottom_up"], "spans": [1]}
OAK = {"shop": "Oak", "starts": "2019-03", "like": {"shop": "Elm"}, "scale": 0.5}
MONTH = np.arange(1, 13)


def since(rows, shop, day):
    return rows.filter((pl.col("shop") != shop) | (pl.col("day") >= day))


@pytest.mark.parametrize("keys", [EXACT, {"models": ["seasonal_naive"]}, {}])
def test_a_shop_opens_like_another_and_one_closes(keys):
    built = Built(SHOPS, life_cycle=[OAK, {"shop": "Ash", "ends": "2019-06"}], **keys)

    oak, ash = 0.5 * YEAR * (MONTH >= 3), 50 * (MONTH <= 6)
    for series, expected in {"shop=Oak": oak, "shop=Ash": ash, "total": YEAR + oak + ash}.items():
        np.testing.assert_allclose(built.forecast(series), expected, rtol=0.03)
    assert built.rows("history", series_id="shop=Oak").is_empty()
    assert built.rows("problems", severity="warning").is_empty()
    parts = built.rows("components", series_id="shop=Oak").group_by("period").agg(pl.sum("value"))
    np.testing.assert_allclose(parts.sort("period")["value"], built.forecast("shop=Oak"), atol=1e-9)
    assert built.rows("growth", series_id="shop=Oak")["forecast"][0] == pytest.approx(
        oak.sum(), rel=0.03
    )


def test_the_totals_range_takes_in_the_doubt_about_a_new_shop_and_a_closed_one_has_none():
    rows, life = sales(["Elm", "Ash"], 48), [OAK | {"scale": 3}, {"shop": "Ash", "ends": "2019-06"}]
    plain, built = Built(rows), Built(rows, life_cycle=life, intervals={"keep_paths": 200})

    def widths(own, series):
        found = own.rows("forecasts", series_id=series, grain="month")
        return (found["hi_80"] - found["lo_80"]).to_numpy()

    assert (widths(built, "shop=Oak")[2:] > 0.7 * built.forecast("shop=Oak")[2:]).all()
    assert (widths(built, "total")[2:] > 3 * widths(plain, "total")[2:]).all()
    assert not widths(built, "shop=Ash")[6:].any()
    assert not widths(built, "shop=Oak")[:2].any()
    assert not built.rows("paths", series_id="shop=Ash", period=date(2019, 7, 1))["value"].sum()


def test_its_own_history_takes_over_as_it_comes():
    found = []
    for age in (0, 2, 6, 12, 30):
        rows = sales({"Elm": seasonal(60), "Oak": 2 * seasonal(60)}, 60)
        start = months(61)[60 - age]
        life = [{"shop": "Oak", "starts": str(start), "like": "Elm"}]
        built = Built(since(rows, "Oak", start), life_cycle=life)
        found.append(built.forecast("shop=Oak") / built.forecast("shop=Elm"))

    levels = np.mean(found, axis=1)
    assert levels[0] == pytest.approx(1, rel=0.02)
    assert 1.5 < levels[1] < 2.05
    np.testing.assert_allclose(levels[2:], 2, rtol=0.08)
    assert np.ptp(found[1]) < 0.2  # it keeps the season that it was lent


@pytest.mark.parametrize("start", [date(2018, 7, 1), date(2019, 4, 1)])
def test_a_replacement_joins_two_histories_and_alters_neither(start):
    is_new = (pl.col("shop") == "Elm") & (pl.col("day") >= start)
    rows = SHOPS.with_columns(shop=pl.when(is_new).then(pl.lit("Oak")).otherwise("shop"))
    life = [{"shop": "Oak", "starts": str(start), "replaces": {"shop": "Elm"}}]
    built, plain = Built(rows, life_cycle=life, **EXACT), Built(rows, **EXACT)

    has_begun = (months(12, date(2019, 1, 1)) >= start).to_numpy()
    np.testing.assert_allclose(built.forecast("shop=Oak"), YEAR * has_begun)
    np.testing.assert_allclose(built.forecast("shop=Elm"), YEAR * ~has_begun)
    assert built.rows("history").sort(pl.all()).equals(plain.rows("history").sort(pl.all()))


def test_replacements_chain_merge_and_split():
    life = [
        {"shop": "Fir", "starts": "2019-07", "replaces": "Oak", "scale": 0.25},
        {"shop": "Yew", "starts": "2019-07", "replaces": "Oak", "scale": 0.75},
        {"shop": "Oak", "starts": "2019-04", "replaces": "Elm"},
        {"shop": "Oak", "starts": "2019-04", "replaces": "Ash"},
    ]
    built = Built(SHOPS, life_cycle=life, **EXACT)

    np.testing.assert_allclose(built.forecast("total"), YEAR + 50)
    np.testing.assert_allclose(built.forecast("shop=Oak"), (YEAR + 50) * np.isin(MONTH, [4, 5, 6]))
    np.testing.assert_allclose(built.forecast("shop=Fir"), (YEAR + 50) * (MONTH >= 7) / 4)


def test_an_entry_covers_every_leaf_that_has_its_labels_as_a_list_or_a_table():
    leaves = {
        (r, shop, item): YEAR.tolist() * 3
        for r, shop in (("N", "Elm"), ("S", "Ash"))
        for item in "xy"
    }
    rows = sales(leaves, 36, ("region", "shop", "item"))
    life = [
        {"shop": "Oak", "starts": "2018-01", "like": {"shop": "Elm"}},
        {"region": "W", "shop": "Fir", "starts": "2018-01", "like": {"shop": "Ash"}, "scale": 2},
        {"shop": "Ash", "item": "z", "starts": "2018-01", "replaces": {"shop": "Ash", "item": "y"}},
    ]
    table = pl.json_normalize(life, separator="_").with_columns(
        pl.col("starts").str.to_date("%Y-%m")
    )
    keys = {"structure": "region / shop * item"} | EXACT

    listed = Built(rows, life_cycle=life, **keys).rows(
        "forecasts", grain="year", level="region/shop/item"
    )
    tabled = Built(rows, {"life": table}, life_cycle="life", **keys).rows(
        "forecasts", grain="year", level="region/shop/item"
    )

    names = listed["series_id"].str.replace_all(r"\w+=", "")
    assert dict(zip(names, listed["forecast"] / YEAR.sum(), strict=True)) == {
        **dict.fromkeys(["N/Elm/x", "N/Elm/y", "N/Oak/x", "N/Oak/y", "S/Ash/x", "S/Ash/z"], 1),
        **{"S/Ash/y": 0, "W/Fir/x": 2, "W/Fir/y": 0, "W/Fir/z": 2},
    }
    assert tabled.equals(listed)


def test_an_item_is_replaced_in_a_new_shop_too():
    rows = sales({("Elm", "x"): YEAR.tolist() * 3}, 36, ("shop", "item"))
    life = [
        {"item": "y", "starts": "2018-07", "replaces": "x"},
        {"shop": "Oak", "starts": "2018-03", "like": "Elm"},
    ]
    built = Built(rows, life_cycle=life, structure="shop * item", **EXACT)

    np.testing.assert_allclose(built.forecast("shop=Oak"), YEAR * (MONTH >= 3))
    np.testing.assert_allclose(built.forecast("shop=Oak/item=y"), YEAR * (MONTH >= 7))


def test_rows_that_are_left_out_start_no_line_and_stop_none():
    days = pl.date_range(date(2022, 1, 1), date(2024, 1, 10), eager=True)
    rows = sales({("Elm", "x"): None, ("Ash", "x"): None}, columns=("shop", "item"), days=days)
    total = rows.group_by("day", "item").agg(pl.sum("sales"), shop=pl.lit("Total"))
    under_way = sales(
        {("Oak", "x"): None, ("Elm", "z"): None}, columns=("shop", "item"), days=days[-5:]
    )
    life = [
        {"shop": "Oak", "starts": "2024-01", "like": "Elm"},
        {"item": "y", "starts": "2024-06", "replaces": "x"},
    ]
    rows = pl.concat([rows, total, under_way], how="diagonal")

    built = Built(rows, life_cycle=life, structure="shop * item", grain="month", **EXACT)

    leaves = built.rows("series", is_leaf=True)["series_id"].to_list()
    assert leaves == [f"shop={x}/item={y}" for x in ("Ash", "Elm", "Oak") for y in "xy"]


def test_a_backtest_knows_only_what_had_happened_unless_it_is_told():
    rows = pl.concat([SHOPS, sales({"Oak": 0.5 * YEAR[2:]}, days=months(10, date(2018, 3, 1)))])
    rows = rows.filter((pl.col("shop") != "Ash") | (pl.col("day") < date(2018, 7, 1)))
    life = [OAK | {"starts": "2018-03"}, {"shop": "Ash", "ends": "2018-06"}]

    blind, told = (
        Built(rows, life_cycle=life, backtest={"origins": 1, "known": known}, **EXACT)
        for known in ([], ["life_cycle"])
    )

    def totals(built):
        return built.rows("backtests", series_id="total", method="bottom_up")

    np.testing.assert_allclose(totals(blind)["forecast"], YEAR + 50)
    np.testing.assert_allclose(totals(told)["forecast"], totals(told)["actual"])
    assert "life_cycle" in told.rows("problems", kind="hindsight")["message"][0]


def test_rows_that_say_otherwise_get_a_warning():
    life = [OAK | {"starts": "2018-10"}, {"shop": "Ash", "ends": "2018-06"}]

    found = Built(SHOPS, life_cycle=life, **EXACT).rows("problems", kind="life_cycle")

    assert found["series_id"].to_list() == ["shop=Ash", "shop=Oak"]


@pytest.mark.parametrize(
    ("life", "message"),
    [
        ([OAK | {"like": "Elk"}], "unknown leaf 'shop=Elk'. Did you mean 'shop=Elm'"),
        ([{"shop": "Ashe", "ends": "2019-01"}], "unknown leaf 'shop=Ashe'"),
        ([{"store": "Ash", "ends": "2019-01"}], "unknown key 'store'"),
        (
            [
                {"shop": x, "starts": "2019-01", "replaces": y}
                for x, y in (("Ash", "Elm"), ("Elm", "Ash"))
            ],
            "in a circle: shop=\\w+ from shop=\\w+ from shop=\\w+",
        ),
        ([OAK | {"shop": "Elm"}], "its own history"),
        ([OAK, OAK | {"like": "Ash"}], "two entries give shop=Oak a history"),
        (
            [{"shop": x, "starts": "2019-01", "replaces": "Elm"} for x in "xy"],
            "Give each its share",
        ),
        ([{"shop": "Oak", "like": "Elm"}], "has no history yet. Add starts"),
        ([{"shop": "Oak", "starts": "2019-01"}], "needs like or replaces"),
        ([OAK | {"ends": "2019-01"}], "ends before it starts"),
        ([OAK | {"scale": "80%"}], "scale must be a number above zero"),
        ([OAK | {"starts": "spring"}], "no date or period: spring"),
        (["Oak"], "give a list such as"),
    ],
)
def test_bad_entries_are_refused(life, message):
    with pytest.raises(ForesumError, match=f"life_cycle: .*{message}"):
        Built(SHOPS, life_cycle=life, **EXACT)


def test_what_cannot_go_with_it_is_refused():
    with pytest.raises(ForesumError, match="takes its shares from history"):
        Built(SHOPS, life_cycle=[OAK], methods=["top_down_average_proportions"])
    pin = pl.DataFrame({"shop": "Oak", "grain": "month", "period": ["2019-01"], "value": 5.0})
    with pytest.raises(ForesumError, match="life_cycle has it closed then"):
        Built(SHOPS, {"pin": pin}, life_cycle=[OAK], overrides="pin", **EXACT)


def test_a_running_line_takes_others_over_each_on_its_own_date():
    rows = sales({"Elm": [100.0] * 48, "Ash": [40.0] * 48, "Fir": [10.0] * 48}, 48)
    life = [
        {"shop": "Elm", "starts": day, "replaces": old}
        for day, old in (("2019-03", "Ash"), ("2019-09", "Fir"))
    ]

    built = Built(rows, life_cycle=life, **EXACT)

    np.testing.assert_allclose(
        built.forecast("shop=Elm"), 100 + 40 * (MONTH >= 3) + 10 * (MONTH >= 9)
    )
    np.testing.assert_allclose(built.forecast("total"), 150)
    assert built.rows("problems", severity="warning").is_empty()


@pytest.mark.parametrize("gaps", ["zero", "interpolate", "error"])
def test_a_line_that_has_ended_lacks_no_rows(gaps):
    rows = SHOPS.filter((pl.col("shop") != "Ash") | (pl.col("day") < date(2018, 7, 1)))

    built = Built(rows, life_cycle=[{"shop": "Ash", "ends": "2018-06"}], gaps=gaps, **EXACT)

    assert built.rows("history", series_id="shop=Ash", grain="year")["value"][-1] == 300
    assert built.rows("problems", severity="warning").is_empty()
