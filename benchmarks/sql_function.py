"""`forecast_series` over 10,000 monthly series, beside the bare fitting of the same arrays.

    python benchmarks/sql_function.py

The query's time includes gathering the lists from a long table and unnesting the forecasts.
"""

import time

import numpy as np
import polars as pl
from common import PERIODS, long_table, show

import foresum
from foresum.fitting.fallback import fit_panel
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel
from foresum.runtime.workers import Workers, open_executor

SERIES, ROUNDS = 10_000, 2
QUERY = """select id, unnest(forecast_series(list(y order by period), 12, 12, model := 'ets'),
    recursive := true) from sales where id < {} group by id"""


def bare(values: np.ndarray) -> None:
    with open_executor() as executor:
        chain = [build("ets")]
        fit_panel(chain, Panel(values, 12, 12), Workers(executor))


if __name__ == "__main__":
    wave = 1 + 0.3 * np.sin(2 * np.pi * np.arange(PERIODS) / 12)
    values = 100 * wave * np.random.default_rng(0).lognormal(0, 0.1, (SERIES, PERIODS))
    db = foresum.connect()
    db.register("frame", long_table(pl.DataFrame({"id": range(SERIES)}), values, "y"))
    db.execute("create table sales as from frame")
    db.sql(QUERY.format(10)).pl()
    seconds = np.zeros(2)
    for _ in range(ROUNDS):
        for side, work in enumerate(
            [lambda: db.sql(QUERY.format(SERIES)).pl(), lambda: bare(values)]
        ):
            started = time.perf_counter()
            work()
            seconds[side] += (time.perf_counter() - started) / ROUNDS
    row = [*(f"{took:.1f} s" for took in seconds), f"{seconds[0] / seconds[1]:.2f}"]
    show("forecast_series", ["the query", "bare fitting", "ratio"], [row])
