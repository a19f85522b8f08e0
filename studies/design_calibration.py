"""How the two constants of interval calibration were chosen, on nothing that is later scored.

    python studies/design_calibration.py

The data is the demo's up to 2011, New Zealand's guest nights, and arrivals from four origins. Each
pair of constants is scored by how far coverage is from 80% and 95%, on average over levels, over
single periods and years, and over every run of five years of origins.
"""

from datetime import date
from itertools import product

import numpy as np
import polars as pl
from common import demo_data, public_data, show

from foresum.calendars.periods import Timeline
from foresum.evaluate import calibration
from foresum.evaluate.backtest import Trial
from foresum.evaluate.intervals import Intervals
from foresum.evaluate.origins import Backtest
from foresum.fitting.base import Model
from foresum.fitting.basis import Basis
from foresum.forecasters.registry import build
from foresum.functions.labelled import read_hierarchy
from foresum.hierarchy.history import History
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon, factors
from foresum.reconcile.methods import parse_method
from foresum.runtime.workers import Workers, open_executor

PRIORS, MEMORIES = [2, 5, 15], [1, 2, 3, 5, 100]


def raw_misses(rows: pl.DataFrame, text: str, season: int, workers: Workers) -> dict:
    """From every origin after the first five years, by level and span."""
    structure = Structure.parse(text)
    leaves = rows.select(structure.columns).unique()
    labels = pl.concat(
        (leaves.select(level) for level in structure.levels.values() if level), how="diagonal"
    )
    hierarchy = read_hierarchy(pl.concat([labels, labels.clear(1)]), structure).hierarchy
    values = (
        rows.sort(*structure.columns, "period")["value"]
        .to_numpy()
        .astype(float)
        .reshape(len(leaves), -1)
    )
    history, horizon = (
        History(hierarchy, values, np.isnan(values)),
        Horizon.covering(season, factors(season)),
    )
    method, model = (
        parse_method("thief_var+mint_shrink_avg", structure),
        Model("ets", [build("ets")]),
    )
    options = Backtest(origins=history.periods - 6 * season)
    timeline = Timeline("month" if season == 12 else "quarter", date(2000, 1, 1))
    basis = Basis(history, timeline, horizon, season)
    trial = Trial(options, Intervals(paths=200), basis, season, (1, season), [method], None)
    return trial.run(model, workers).calibrations[method.name].past


def error(misses: dict, season: int, prior: float, memory: int) -> float:
    gaps = []
    for (_, span), past in misses.items():
        covered = []
        for i in range(2 * season, len(past)):
            origin = past[i].last_periods[0] - span + 1
            factor = calibration.factor(past[:i], span, origin, memory * season, prior)
            covered.append(np.mean(past[i].widening <= factor, axis=(0, 1)))
        runs = np.lib.stride_tricks.sliding_window_view(covered, 5 * season, axis=0).mean(axis=2)
        gaps.append(100 * np.abs(runs - [0.8, 0.95]).mean())
    return float(np.mean(gaps))


if __name__ == "__main__":
    nights = demo_data().filter(pl.col("month").dt.year() <= 2011)
    guests = public_data("nz_guest_nights_wide.csv").unpivot(index="", variable_name="region")
    arrivals = public_data("arrivals_australia_quarterly.csv")
    cases = [
        (nights.rename({"month": "period", "nights": "value"}), "state / zone / region", 12),
        (guests.rename({"": "period"}), "region", 12),
        (arrivals.rename({"quarter": "period", "arrivals": "value"}), "origin", 4),
    ]
    with open_executor() as executor:
        found = [(raw_misses(*case, Workers(executor)), case[2]) for case in cases]
    scores = {
        pair: np.mean([error(*own, *pair) for own in found]) for pair in product(PRIORS, MEMORIES)
    }
    rows = [[prior, *(f"{scores[prior, years]:.2f}" for years in MEMORIES)] for prior in PRIORS]
    show("Points of coverage astray", ["prior", *(f"{years} year(s)" for years in MEMORIES)], rows)
