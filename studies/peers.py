"""Other tools, untuned, for the studies and benchmarks to stand beside."""

import logging
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from foresum.hierarchy.structure import Structure
from foresum.runtime.workers import available_cores


def prophet_forecasts(
    past: pl.DataFrame, known: pl.DataFrame, job: dict, periods: pl.Series
) -> pl.DataFrame:
    """Each leaf by Prophet, with the job's holidays, and its drivers as `known` has them."""
    from prophet import Prophet

    for name in ("cmdstanpy", "prophet"):
        logging.getLogger(name).disabled = True
    columns = list(Structure.parse(job["structure"]).columns)
    drivers, holidays = list(job.get("drivers", {}).get("columns", {})), job.get("holidays")
    days = past["period"].unique().sort().to_frame()

    def forecast(labels: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        named = dict(zip(columns, labels, strict=True))
        rows = rows.group_by("period").agg(pl.sum("value"), *map(pl.mean, drivers))
        rows = days.filter(pl.col("period") >= rows["period"].min()).join(rows, "period", "left")
        future = periods.to_frame("period")
        if drivers:
            future = future.join(known.filter(**named).select("period", *drivers), "period")
        values = pl.Series([rows["value"].mean()] * len(future))
        if len(rows) > 2:
            model = Prophet(uncertainty_samples=0)
            if holidays:
                by_column = isinstance(holidays, dict) and named[holidays["country_column"]]
                place = by_column or (holidays if isinstance(holidays, str) else holidays[0])
                model.add_country_holidays({"EL": "GR"}.get(place, place))
            for driver in drivers:
                model.add_regressor(driver)
            model.fit(rows.fill_null(0).rename({"period": "ds", "value": "y"}).to_pandas())
            values = pl.Series(model.predict(future.rename({"period": "ds"}).to_pandas())["yhat"])
        return future.select(
            "period", **{k: pl.lit(v) for k, v in named.items()}, value=values.clip(0)
        )

    # Stan runs in a process of its own, so threads use every core.
    with ThreadPoolExecutor(available_cores()) as pool:
        leaves = past.partition_by(columns, as_dict=True)
        return pl.concat(pool.map(forecast, leaves, leaves.values()))
