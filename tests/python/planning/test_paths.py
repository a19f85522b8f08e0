"""Stored sample paths, whose sums have the published intervals."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from engine import MEAN, Built
from foresum.errors import ForesumError
from project import months, sales

BOUNDS = {"lo_80": 0.1, "hi_80": 0.9, "lo_95": 0.025, "hi_95": 0.975}
LABELS = [(region, f"{region}{i}") for region in "NS" for i in range(4)]
KEYS = {"structure": "region / shop", "intervals": {"keep_paths": 400}, "backtest": True}


def disagreement(built):
    """For each published row, its worst bound's distance from the paths', over the width."""
    quantiles = ", ".join(f"quantile_cont(value, {p}) as path_{k}" for k, p in BOUNDS.items())
    rows = built.rows("forecasts")
    built.runner.build("foresum_paths")
    found = built.session.sql(
        f"""with sums as (
            select rows.series_id, grain, rows.period, sum(value) + max(actual_to_date) as value
            from rows inner join foresum_paths as paths
                on date_trunc(grain, paths.period) = rows.period
                and (paths.series_id || '/' ^@ (rows.series_id || '/') or rows.series_id = 'total')
            group by rows.series_id, grain, rows.period, path
        )
        from (select series_id, grain, period, {quantiles} from sums group by all)
        inner join rows using (series_id, grain, period)"""
    ).pl()
    assert len(found) == len(rows)
    width = {k: pl.col(f"hi{k[2:]}") - pl.col(f"lo{k[2:]}") + 1e-3 for k in BOUNDS}
    gaps = ((pl.col(k) - pl.col(f"path_{k}")).abs() / width[k] for k in BOUNDS)
    return found.select(pl.max_horizontal(gaps)).to_series()


def test_every_published_sum_agrees_with_its_paths_under_calibration_and_a_pin():
    luck = np.random.default_rng(1)
    shared = np.exp(np.cumsum(luck.normal(0, 0.004 * (1 + (np.arange(65) > 45) * 9))))
    leaves = {own: 100 * shared * luck.lognormal(0, 0.1, 65) for own in LABELS}
    pin = pl.DataFrame({"region": "N", "grain": "quarter", "period": "2020 Q4", "value": 1300.0})
    rows, pins = sales(leaves, 65, ("region", "shop")), {"pins": pin.with_columns(pinned=True)}

    built = Built(rows, pins, overrides="pins", **KEYS)

    assert built.rows("backtest_rows")["calibration"].max() > 1.2
    assert disagreement(built).max() < 0.1
    assert len(built.rows("paths")) == 8 * 12 * 400


def test_sparse_days_agree_too_and_stay_above_zero():
    luck, days = np.random.default_rng(2), months(400, every="1d")
    leaves = {own: luck.poisson(0.5 * 2**i, 400) for i, own in enumerate(LABELS)}

    built = Built(sales(leaves, columns=("region", "shop"), days=days), **KEYS | {"horizon": 28})

    assert disagreement(built).quantile(0.95) < 0.1
    assert built.rows("paths")["value"].min() >= 0


def test_a_sum_that_is_not_published_has_the_range_of_independent_noise():
    noise = np.random.default_rng(0).normal(100, 10, (8, 600))
    rows = sales(
        dict(zip(LABELS, noise, strict=True)),
        columns=("region", "shop"),
        days=months(600, date(1970, 1, 1)),
    )

    paths = Built(rows, **MEAN, **KEYS | {"backtest": False}).rows("paths")

    chosen = paths.filter(
        pl.col("series_id").str.contains("N0|N3|S1"), pl.col("period").dt.month() < 6
    )
    sums = chosen.group_by("path").agg(pl.sum("value"))["value"]
    width = sums.quantile(0.9) - sums.quantile(0.1)
    assert width == pytest.approx(2 * norm.ppf(0.9) * 10 * np.sqrt(15), rel=0.15)


def test_keeping_paths_changes_no_forecast_and_too_many_are_refused():
    rows = sales(["a", "b"])

    kept, plain = Built(rows, intervals={"keep_paths": 50}), Built(rows)

    assert kept.rows("forecasts").equals(plain.rows("forecasts"))
    assert plain.rows("paths").is_empty()
    with pytest.raises(ForesumError, match=r"1,200 rows \(2 leaves x 12 periods x 50 paths\)"):
        Built(rows, intervals={"keep_paths": 50}, limits={"path_rows": 1000})
