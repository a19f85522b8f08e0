"""Long tables in and out, against FoReco."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from foresum.errors import ForesumError
from foresum.functions.long_tables import reconcile_frame

STRUCTURE = "region / city * channel"
KEYS = ["region", "city", "channel", "span", "period"]
BASE, RESIDUALS, EXPECTED = (
    pl.read_csv(Path(__file__).parents[1] / "reference" / f"{name}.csv", try_parse_dates=True)
    for name in ("base", "residuals", "expected")
)


@pytest.mark.parametrize("method", EXPECTED["method"].unique().sort())
def test_each_method_matches_foreco(method):
    shuffled = BASE.sample(fraction=1, shuffle=True, seed=1)
    result, notes = reconcile_frame(shuffled, STRUCTURE, method, RESIDUALS.reverse())

    both = result.join(EXPECTED.filter(method=method), on=KEYS, nulls_equal=True)
    assert len(both) == len(BASE)
    np.testing.assert_allclose(both["forecast"], both["forecast_right"], rtol=0, atol=1e-5)
    assert result.select(KEYS).equals(shuffled.select(KEYS))
    assert not notes


@pytest.mark.parametrize("method", ["ols", "thief_var", "thief_var+mint_shrink_avg", "ct_wls_var"])
def test_a_pinned_row_comes_out_exactly(method):
    chosen = pl.col("city").is_null() & (pl.col("region") == "North") & (pl.col("span") == 4)
    base = BASE.with_columns(pinned=chosen & pl.col("channel").is_null())

    result, _ = reconcile_frame(base, STRUCTURE, method, RESIDUALS)
    free, _ = reconcile_frame(BASE, STRUCTURE, method, RESIDUALS)

    wanted = base.filter("pinned")["forecast"]
    np.testing.assert_allclose(result.filter("pinned")["forecast"], wanted, rtol=1e-10)
    assert not np.allclose(free.filter(base["pinned"].fill_null(False))["forecast"], wanted)


def test_top_down_takes_its_shares_from_history():
    base = pl.DataFrame({"shop": [None, "a", "b"], "period": 3, "forecast": [100, 1, 1]})
    history = pl.DataFrame({"shop": [*"abab"], "period": [1, 1, 2, 2], "value": [1, 1, 2, 6]})

    for method, share in [
        ("average_proportions", (1 / 2 + 2 / 8) / 2),
        ("proportion_averages", 0.3),
    ]:
        result, _ = reconcile_frame(base, "shop", f"top_down_{method}", history=history)
        assert result["forecast"].to_list() == pytest.approx([100, 100 * share, 100 - 100 * share])


ELM_ONLINE = (pl.col("city") == "Elm").and_(pl.col("channel") == "online").fill_null(False)
SOUTH = (pl.col("region") == "South").fill_null(False) & pl.col("city").is_null()
APRIL = pl.col("period") == date(2024, 4, 1)


@pytest.mark.parametrize(
    ("base", "residuals", "method", "message"),
    [
        (BASE.filter(~SOUTH), None, "ols", "no rows for region=South"),
        (BASE.filter(~ELM_ONLINE), RESIDUALS, "wls_var", "region=South/city=Elm/channel=online"),
        (BASE.filter(~(ELM_ONLINE & APRIL)), None, "ols", "city=Elm/channel=online at 2024-04-01"),
        (BASE.filter(~APRIL), None, "thief_struct", "every span to cover the same periods"),
        (pl.concat([BASE, BASE.head(1)]), None, "ols", "several rows for total at 2024-01-01"),
        (BASE, None, "mint_shrink", "wls_struct"),
        (BASE, RESIDUALS.filter(~ELM_ONLINE), "wls_var", "none for region=South/city=Elm"),
        (BASE, None, "top_down_forecast_proportions", "needs a tree"),
        (BASE, None, "mint_shrnk", "Did you mean 'mint_shrink'"),
        (BASE.rename({"city": "cty"}), None, "ols", "Did you mean 'cty'"),
        (BASE.with_columns(forecast=np.inf), None, "ols", "infinite for total"),
        (BASE.clear(), None, "ols", "no rows"),
    ],
)
@pytest.mark.long
def test_a_faulty_table_is_refused_by_name(base, residuals, method, message):
    with pytest.raises(ForesumError, match=message):
        reconcile_frame(base, STRUCTURE, method, residuals)
