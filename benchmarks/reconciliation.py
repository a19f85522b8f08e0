"""Reconciliation beside hierarchicalforecast, long table in to long table out.

    python benchmarks/reconciliation.py [sparse]

Each side runs in its own process on the same numbers, in the layout that it asks for. The clock
covers the call alone; memory is the peak of the process, input included. The peer is handed its
summing matrix, once as a table (its default) and once as its sparse `SMatrix`, while foresum works
the hierarchy out inside the clock. The first needs about 20 GB; `sparse` leaves it out.
The results differ slightly: the peer centres residuals, and foresum, like FoReco, does not.
"""

import json
import sys
import time

import numpy as np
import polars as pl
from common import (
    HORIZON,
    PERIODS,
    STRUCTURE,
    all_series,
    in_child,
    long_table,
    retail_leaves,
    show,
)

from foresum.functions.long_tables import reconcile_frame
from foresum.hierarchy.structure import Structure

CASES = [("mint_shrink", 1_000, True), ("wls_var", 3_000, True), ("mint_shrink", 30_000, False)]


def synthetic(items: int):
    """Labels, the hierarchy, base forecasts and residuals that share store and month effects."""
    structure, leaves = Structure.parse(STRUCTURE), retail_leaves(items)
    series = all_series(leaves, structure)
    labels = series.labels.drop("series_index")
    labels.columns = list(structure.columns)
    hierarchy, rng = series.hierarchy, np.random.default_rng(0)
    size = rng.lognormal(3, 0.7, (len(leaves), 1))
    base = hierarchy.sum_up(size * np.ones(HORIZON)) * rng.normal(1, 0.05, (len(labels), HORIZON))
    shocks = rng.normal(0, 0.1, (len(leaves), PERIODS)) + rng.normal(0, 0.03, PERIODS)
    residuals = hierarchy.sum_up(size * shocks)
    residuals *= rng.normal(1, 0.2, residuals.shape)
    return labels, hierarchy, base, residuals


def ours(method: str, items: int) -> dict:
    labels, _, base, residuals = synthetic(items)
    base = long_table(labels, base, "forecast", PERIODS)
    residuals = long_table(labels, residuals, "residual")
    started = time.perf_counter()
    result, _ = reconcile_frame(base, STRUCTURE, method, residuals)
    seconds = time.perf_counter() - started
    return {
        "seconds": seconds,
        "series": len(labels),
        "sample": result["forecast"][::997].to_list(),
    }


def peer(method: str, items: int, layout: str) -> dict:
    import pandas as pd
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace, MinTraceSparse
    from hierarchicalforecast.utils import SMatrix

    labels, hierarchy, base, residuals = synthetic(items)
    names = np.array([f"{i:06}" for i in range(len(labels))])
    ids, rename = pl.DataFrame({"unique_id": names}), {"period": "ds"}
    forecasts = long_table(ids, base, "model", PERIODS).rename(rename).to_pandas()
    fitted = (
        long_table(ids, 1000 - residuals, "model").rename(rename).with_columns(y=1000.0).to_pandas()
    )
    if layout == "sparse":
        summing = SMatrix(hierarchy.summing, names, names[hierarchy.leaves])
    else:
        # As bytes, or the larger case does not fit in 24 GB.
        dense = hierarchy.summing.astype(np.int8).toarray()
        summing = pd.DataFrame(dense, columns=names[hierarchy.leaves], copy=False)
        summing.insert(0, "unique_id", names)
    tags = {level: names[hierarchy.levels == level] for level in dict.fromkeys(hierarchy.levels)}
    reconciler = (MinTraceSparse if method == "wls_var" else MinTrace)(method=method)
    started = time.perf_counter()
    result = HierarchicalReconciliation([reconciler]).reconcile(
        Y_hat_df=forecasts, Y_df=fitted, S_df=summing, tags=tags
    )
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "sample": result.iloc[::997, -1].tolist()}


def main() -> None:
    rows = []
    for method, items, with_peer in CASES:
        own, memory = in_child(__file__, "ours", method, items)
        row = [method, f"{own['series']:,}", f"{own['seconds']:.2f} s, {memory:.2f} GB"]
        if not with_peer:
            rows.append(row)
            continue
        for layout in sys.argv[1:] or ("table", "sparse"):
            other, other_memory = in_child(__file__, "peer", method, items, layout)
            gap = np.abs(np.array(own["sample"]) / other["sample"] - 1).max()
            cost = f"{other['seconds']:.1f} s, {other_memory:.1f} GB ({layout})"
            ratios = [f"{other['seconds'] / own['seconds']:.0f}x", f"{other_memory / memory:.1f}x"]
            rows.append([*row, cost, *ratios, f"{gap:.0e}"])
    header = [
        "method",
        "series",
        "foresum",
        "hierarchicalforecast",
        "faster",
        "smaller",
        "differ by",
    ]
    show("Reconciliation", header, rows)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        side = {"ours": ours, "peer": peer}[sys.argv[1]]
        print(json.dumps(side(sys.argv[2], int(sys.argv[3]), *sys.argv[4:])))
    else:
        main()
