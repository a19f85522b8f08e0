"""Forecasters that stand in for each other, and when one has to give way."""

from collections.abc import Sequence

import numpy as np

from foresum.errors import ForesumError
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel

# Tried in order, each under the name that users know it by.
Chain = Sequence[tuple[str, Forecaster]]


def named_drivers(chain: Chain) -> tuple[str, ...] | None:
    """`Forecaster.driver_names`, for several."""
    named = [own for _, forecaster in chain if (own := forecaster.driver_names) is not None]
    return sum(named, ()) if named else None


def joined(reasons: Sequence[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, reasons))) or None


def sound_forecasts(forecaster: Forecaster, panel: Panel) -> Forecasts:
    """Forecast, and mark as failed the rows that are not finite or have exploded."""
    with np.errstate(all="ignore"):
        found = _each_that_can(forecaster, panel)
        finite = np.asarray(np.isfinite(found.mean + found.variance + found.response).all(axis=1))
    finite &= ~np.isinf(found.residuals).any(axis=1) & np.isfinite(found.bounds).all(axis=(1, 2))
    # Sparse data has no trend that could justify leaving its range by much.
    sparse = panel.nonzero_counts <= panel.counts / 2
    reach = np.where(sparse, 3.0, 10.0 * np.maximum(1.0, panel.horizon / panel.counts))
    exploded = np.abs(found.mean).max(axis=1) > reach * np.maximum(panel.highest, -panel.lowest)
    for row in np.flatnonzero((~finite | exploded) & ~found.failed):
        fault = f"exploded, to over {reach[row]:.0f} times the largest value seen"
        fault = fault if finite[row] else "gave values that are not finite"
        found.summaries[row] = Summary.failed(f"{found.summaries[row].name} {fault}")
    return found


def _each_that_can(forecaster: Forecaster, panel: Panel) -> Forecasts:
    """A series on which the model raises an error is found by halving, and fails alone."""
    try:
        return forecaster.forecast(panel)
    except (ForesumError, ImportError, MemoryError):
        raise
    except Exception as error:
        found = Forecasts.blank(panel, f"the fit failed ({type(error).__name__}: {error})")
        for rows in np.array_split(np.arange(len(panel)), 2) if len(panel) > 1 else ():
            found.put(rows, _each_that_can(forecaster, panel.rows(rows)))
        return found
