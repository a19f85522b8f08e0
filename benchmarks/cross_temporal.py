"""The `ct_` methods on 555 series at 28 blocks a year, with ETS residuals from 1998 to 2016.

FORESUM_DATA=... python benchmarks/cross_temporal.py

No peer in Python has these methods; `thief_var+mint_shrink_avg` is timed beside them.
"""

import os
import time
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from common import all_series, show

from foresum.calendars.periods import Timeline
from foresum.fitting.base import Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.forecasters.registry import build
from foresum.hierarchy.history import History
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon, factors
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.methods import parse_method
from foresum.runtime.blas import single_threaded_blas
from foresum.runtime.workers import Workers, open_executor

METHODS = ["thief_var+mint_shrink_avg", "ct_ols", "ct_wls_struct", "ct_wls_var", "ct_block_shrink"]

if __name__ == "__main__":
    if "FORESUM_DATA" not in os.environ:
        print("Skipped: set FORESUM_DATA (see docs/studies.md).")
        raise SystemExit(0)
    structure = Structure.parse("state / zone / region * purpose")
    file = Path(os.environ["FORESUM_DATA"]) / "nights_by_region_and_purpose_monthly.parquet"
    nights = pl.read_parquet(file).sort(*structure.columns, "month")
    leaves = nights.select(structure.columns).unique()
    hierarchy, horizon = all_series(leaves, structure).hierarchy, Horizon.covering(12, factors(12))
    values = nights["nights"].to_numpy().reshape(len(leaves), -1)
    history = History(hierarchy, values, np.isnan(values))
    with open_executor() as executor:
        base = fit_hierarchy(
            Model("ets", [build("ets")]),
            Basis(history, Timeline("month", date(1998, 1, 1)), horizon, 12),
            Workers(executor),
        )
    rows = []
    for name in METHODS:
        rows.append([name])
        for non_negative in (False, True):
            problem = Problem(
                hierarchy, horizon, base.mean, base.residuals, non_negative=non_negative
            )
            started = time.perf_counter()
            with single_threaded_blas():
                least = Reconciliation(problem, parse_method(name, structure)).forecasts.min()
            rows[-1].append(f"{time.perf_counter() - started:.2f} s (least {least:.1f})")
    show(f"{hierarchy.size} series", ["method", "free", "non-negative"], rows)
