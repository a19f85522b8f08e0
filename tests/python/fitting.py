"""Tasks of one series each, fitted as a job fits them: as a panel, with fallback."""

from types import SimpleNamespace

import numpy as np

from foresum.fitting.fallback import fit_with_fallback
from foresum.hierarchy.panel import Panel, PanelDrivers


def fit_together(chain, tasks, names="abcdef"):
    first, count = tasks[0], len(tasks)
    values = Panel.of([task.values for task in tasks], first.season_length, first.horizon).values
    days = np.datetime64("2000-01-01") + np.arange(values.shape[1] + first.horizon + 1)
    drivers = (own := first.drivers) and PanelDrivers(
        own.names,
        np.array([own.values] * count),
        np.array([own.given] * count),
        np.ones((count, len(own.names)), bool),
        own.events,
        own.unlogged,
    )
    names, groups = np.array([*names][:count]), np.zeros(count, int)
    panel = Panel(values, first.season_length, first.horizon, days, drivers, names, groups)
    found = fit_with_fallback(chain, panel)
    return [_row(found, row, len(task.values)) for row, task in enumerate(tasks)]


def fit_one(chain, task):
    return fit_together(chain, [task])[0]


def fit_alone(forecaster, task):
    """With no fallback."""
    found = forecaster.forecast(Panel.of([task.values], task.season_length, task.horizon))
    return _row(found, 0, len(task.values))


def _row(found, row, points):
    numbers = {name: values[row] for name, values in vars(found).items()}
    numbers |= {name: numbers[name][-points:] for name in ("residuals", "shocks")}
    return SimpleNamespace(**numbers, **found.summaries[row]._asdict())
