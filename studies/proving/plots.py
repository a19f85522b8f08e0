"""A page of the worst blunders, to be looked at."""

from pathlib import Path

import numpy as np

from proving.scores import Blunder

_ROWS, _COLUMNS = 6, 4
_HORIZONS_SHOWN = 16


def plot_worst(blunders: list[Blunder], path: Path) -> None:
    """One for each series, since a bad one is often bad from many origins."""
    from matplotlib.figure import Figure

    by_series = {b.title.rsplit(",", 1)[0]: b for b in sorted(blunders, key=lambda b: b.error)}
    worst = sorted(by_series.values(), key=lambda b: -b.error)
    page = Figure(figsize=(20, 14), layout="constrained")
    for axes, blunder in zip(page.subplots(_ROWS, _COLUMNS).flat, worst, strict=False):
        forecast, low, high = blunder.values
        ahead = np.arange(len(forecast))
        past = blunder.past[-min(_HORIZONS_SHOWN * len(ahead), 5 * max(len(ahead), 100)) :]
        axes.plot(np.arange(-len(past), 0), past, color="black", linewidth=0.7)
        axes.plot(ahead, blunder.actual, color="grey", linewidth=0.7)
        axes.plot(ahead, forecast, color="crimson", linewidth=0.9)
        axes.set_ylim(axes.get_ylim())
        axes.fill_between(ahead, low, high, color="crimson", alpha=0.12)
        axes.set_title(f"{blunder.title[-80:]}: {blunder.error:.2g}", fontsize=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    page.savefig(path, dpi=90)
