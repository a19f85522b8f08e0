"""Chronos-2 and TimesFM 2.5 as yardsticks. Each series is forecast directly, aggregates too.

They need `pip install chronos-forecasting timesfm`, and fetch their weights from Hugging Face.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import holidays
import numpy as np
import polars as pl

from foresum.hierarchy.structure import Structure

CONTEXT = 1120  # periods: three years of days, in whole patches of either model
PATCH, BATCH = 32, 100


class Series(NamedTuple):
    past: np.ndarray
    known: dict[str, np.ndarray]  # drivers and holidays, over the past and the horizon


@cache
def _chronos() -> object:
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(series: list[Series], steps: int) -> np.ndarray:
    """(series, steps, 3) quantiles at 10%, 50% and 90%. It learns across each batch of series."""
    inputs = [
        {
            "target": past,
            "past_covariates": {name: own[:-steps] for name, own in known.items()},
            "future_covariates": {name: own[-steps:] for name, own in known.items()},
        }
        for past, known in series
    ]
    found, _ = _chronos().predict_quantiles(
        inputs, steps, [0.1, 0.5, 0.9], batch_size=BATCH, cross_learning=True
    )
    return np.array([own[0].numpy() for own in found])


@cache
def _timesfm() -> object:
    from timesfm import TimesFM_2p5_200M_torch

    name = "google/timesfm-2.5-200m-pytorch"
    return TimesFM_2p5_200M_torch.from_pretrained(name, torch_compile=False)


def timesfm(series: list[Series], steps: int) -> np.ndarray:
    """As its makers' example sets it up. The model itself takes no drivers."""
    from timesfm import ForecastConfig

    longest = max(len(own.past) for own in series)
    config = ForecastConfig(
        max_context=longest + -longest % PATCH,
        max_horizon=steps,
        per_core_batch_size=16,
        normalize_inputs=True,
        use_continuous_quantile_head=True,
        fix_quantile_crossing=True,
    )
    _timesfm().compile(config)
    return _timesfm().forecast(steps, [own.past for own in series])[1][..., [1, 5, 9]]


def pretrained_forecasts(
    model: Callable, past: pl.DataFrame, known: pl.DataFrame, job: dict, ahead: pl.Series
) -> pl.DataFrame:
    """Every series' median and 80% bounds, with drivers as `known` has them."""
    drivers, steps = list(job.get("drivers", {}).get("columns", {})), len(ahead)
    periods = pl.concat([past["period"].unique().sort().tail(CONTEXT), ahead]).to_frame("period")
    flags, series, frames = _holiday_flags(job, periods["period"]), [], []
    for level, columns in Structure.parse(job["structure"]).levels.items():
        sums = known.group_by("period", *columns).agg(pl.sum("value"), *map(pl.mean, drivers))
        for own in sums.sort(*columns, "period").partition_by(columns) if columns else [sums]:
            if (first := own["period"].min()) >= ahead[0]:
                continue
            rows = periods.filter(pl.col("period") >= first)
            rows = rows.join(own, "period", "left", maintain_order="left")
            given = {name: rows[name].cast(pl.Float32).to_numpy() for name in drivers}
            given |= {name: each[-len(rows) :] for name, each in flags.items()}
            series.append(Series(rows["value"].fill_null(0).to_numpy()[:-steps] * 1.0, given))
            labels = own.head(1).select(*columns, level=pl.lit(level))
            frames.append(labels.join(ahead.to_frame("period"), how="cross"))
    found = model(series, steps).reshape(-1, 3).clip(0).astype(float)
    bounds = map(pl.Series, ("lo_80", "forecast", "hi_80"), found.T)
    return pl.concat(frames, how="diagonal").with_columns(*bounds)


def _holiday_flags(job: dict, periods: pl.Series) -> dict[str, np.ndarray]:
    """For daily jobs."""
    if "holidays" not in job or periods.diff().dt.total_days().median() > 1:
        return {}
    countries = [
        holidays.country_holidays(code) for code in np.atleast_1d(job["holidays"]).tolist()
    ]
    return {"holiday": np.array([any(day in own for own in countries) for day in periods], float)}
