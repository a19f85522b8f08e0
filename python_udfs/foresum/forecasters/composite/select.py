"""A choice among other forecasters, by their past errors."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveInt

from foresum.forecasters.chain import sound_forecasts
from foresum.forecasters.composite.combine import Composite
from foresum.forecasters.protocol import Forecaster, Forecasts
from foresum.hierarchy.panel import Panel

_FEWEST_POINTS = 12


class Select(Composite):
    """The member with the least absolute error from the last few origins of the series."""

    models: Annotated[tuple[Any, ...], Field(min_length=1)] = (
        "ets",
        "arima",
        {"model": "moving_average", "window": 3},
    )
    origins: PositiveInt = 4

    def forecast(self, panel: Panel) -> Forecasts:
        found = Forecasts.blank(panel)
        for rows in np.arange(len(panel))[:, None]:
            found.put(rows, self._best(panel.rows(rows)))
        return found

    def _best(self, series: Panel) -> Forecasts:
        n = int(series.counts[0])
        if n < _FEWEST_POINTS:
            return Forecasts.blank(series, f"needs {_FEWEST_POINTS} points and has {n}")
        steps, start = min(series.horizon, max(1, n // 5)), series.periods - n
        stops = range(start + max(n - steps - self.origins + 1, 2 * n // 3), start + n - steps + 1)
        errors = [_past_error(member, series, stops, steps) for _, member in self.members]
        for position in np.argsort(errors, kind="stable"):
            member = self.members[position][1]
            found = sound_forecasts(member, series)
            if (fit := found.summaries[0]).failure is None:
                parameters = {**fit.parameters, "selection_mae": errors[position]}
                found.summaries[0] = fit._replace(parameters=parameters, form=fit.form or member)
                return found
        return Forecasts.blank(series, "none of its models could be fitted")


def _past_error(forecaster: Forecaster, series: Panel, stops: range, steps: int) -> float:
    misses = []
    for stop in stops:
        found = sound_forecasts(forecaster, series.until(stop, steps))
        if found.failed[0]:
            return np.inf
        # The form is chosen at the first origin and kept, which saves all but one search.
        forecaster = found.summaries[0].form or forecaster
        misses.append(np.abs(found.mean[0] - series.values[0, stop : stop + steps]))
    return float(np.mean(misses))
