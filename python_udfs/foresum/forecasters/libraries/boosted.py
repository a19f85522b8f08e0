"""One LightGBM model across all the series of a panel, for every step ahead at once."""

from importlib.util import find_spec
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from foresum.arrays import FloatArray, IntArray, known_mean, ratio
from foresum.calendars.periods import days_since, weekdays
from foresum.errors import ForesumError
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel

_WINDOWS = (1, 3, 7, 14, 28, 91, 364)  # of the averages that it sees, in periods
_MOST_EXAMPLES, _FEWEST_EXAMPLES = 200_000, 30
_RESIDUALS = 120  # periods, from the end
_FEWEST_POINTS = 7


class Boosted(Forecaster):
    reads_drivers: ClassVar[bool] = True
    trees: PositiveInt = 200
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.04
    leaves: Annotated[int, Field(ge=2)] = 15

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        if not find_spec("lightgbm"):
            raise ForesumError("it needs LightGBM. Install foresum with the extra `boosted`.")
        return self

    @property
    def wants_preparation(self) -> bool:
        return True

    def batches(self, panel: Panel) -> list[IntArray]:
        return [np.arange(len(panel))]

    def forecast(self, panel: Panel) -> Forecasts:
        import lightgbm

        table, n, steps = _Features(panel), panel.periods, panel.horizon
        rows, origins, leads = _examples(panel)
        if len(rows) < _FEWEST_EXAMPLES:
            return Forecasts.blank(panel, "the series are too few or too short to learn from")
        x, base, scale = table.at(rows, origins, leads)
        target = np.clip((panel.values[rows, origins + leads] - base) / scale, -5, 5)
        settings = {
            "learning_rate": self.learning_rate,
            "num_leaves": self.leaves,
            "min_data_in_leaf": max(20, len(rows) // 400),
            "feature_fraction": 0.7,
            "lambda_l2": 10,
            "deterministic": True,
            "force_col_wise": True,
            "num_threads": 1,
            "verbosity": -1,
        }
        recency = 0.5 ** ((n - origins) / max(n / 3, 1))
        model = lightgbm.train(settings, lightgbm.Dataset(x, target, weight=recency), self.trees)

        def predict(origin: IntArray, lead: IntArray, path: int = 0) -> FloatArray:
            every = np.repeat(np.arange(len(panel)), len(lead))
            own, base, scale = table.at(
                every, np.tile(origin, len(panel)), np.tile(lead, len(panel)), path
            )
            return np.asarray(base + scale * model.predict(own)).reshape(len(panel), -1)

        found, ahead = Forecasts.blank(panel), np.arange(1, steps + 1)
        found.mean[:] = predict(np.full(steps, n - 1), ahead)
        for path in range(panel.scenario_count):
            found.scenarios[:, path] = predict(np.full(steps, n - 1), ahead, path + 1)
        past = np.arange(max(n - _RESIDUALS, 1), n)
        found.residuals[:, past] = panel.values[:, past] - predict(past - 1, np.ones_like(past))
        found.shocks[:] = found.residuals
        # Errors grow with the lead as they do over all the examples.
        growth = np.polyfit(leads, (target - model.predict(x)) ** 2, 1) if np.ptp(leads) else (0, 1)
        slope = max(growth[0], 0) / max(growth[0] + growth[1], 1e-12)
        found.spread_as(known_mean(found.residuals**2)[:, None] * (1 + slope * (ahead - 1)))
        found.summaries[:] = [
            Summary(f"LightGBM across {len(panel):,} series")
            if count >= _FEWEST_POINTS
            else Summary.failed(f"needs {_FEWEST_POINTS} points and has {count}")
            for count in panel.counts
        ]
        return found


def _examples(panel: Panel) -> tuple[IntArray, IntArray, IntArray]:
    """A seeded sample of series, past origins and leads."""
    rng, n = np.random.default_rng(0), panel.periods
    count = int(min(panel.counts.sum() * min(panel.horizon, 12), _MOST_EXAMPLES))
    rows, leads = rng.integers(len(panel), size=count), rng.integers(panel.horizon, size=count) + 1
    origins = n - 1 - leads - (rng.random(count) * panel.counts[rows]).astype(np.int64)
    kept = origins >= n - panel.counts[rows] + 2
    return rows[kept], origins[kept], leads[kept]


class _Features:
    """What is known of a series at an origin, beside its level then."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        known, values = ~np.isnan(panel.values), np.nan_to_num(panel.values)
        self._counts, self._sums, self._sizes = (
            np.pad(own.cumsum(axis=1), [(0, 0), (1, 0)]) for own in (known, values, np.abs(values))
        )
        days = panel.period_days
        self._year = round(364 / days) if days and days < 28 else panel.season_length
        self._usual = max(round(self._year / 4) if self._year > 50 else self._year, 3)

    def at(
        self, rows: IntArray, origins: IntArray, leads: IntArray, path: int = 0
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The features, and the level and scale that the target is measured by."""
        panel, targets = self._panel, origins + leads

        def mean(sums: FloatArray, window: int) -> FloatArray:
            start, stop = np.maximum(origins + 1 - window, 0), origins + 1
            counts = self._counts[rows, stop] - self._counts[rows, start]
            return ratio(sums[rows, stop] - sums[rows, start], counts, np.nan)

        base, scale = mean(self._sums, self._usual), mean(self._sizes, self._usual)
        scale = np.where(scale > 0, scale, self._sizes[rows, -1] / self._counts[rows, -1])
        amounts = [mean(self._sums, window) for window in _WINDOWS]
        for m in {panel.season_length, self._year}:
            latest = targets - m * -(-leads // m)
            for lag in (latest, latest - m):
                amounts.append(np.where(lag >= 0, panel.values[rows, np.maximum(lag, 0)], np.nan))
        columns: list[FloatArray | IntArray] = [((own - base) / scale).round(6) for own in amounts]
        columns += [leads, targets % panel.season_length]
        if panel.days is not None:
            days = panel.days[targets]
            columns += [weekdays(days), days_since(days, "M"), days_since(days, "Y")]
        if panel.drivers:
            values = panel.drivers.values
            usual = known_mean(values[:, 0, :, : panel.periods])
            columns += list((values[rows, path, :, targets] - usual[rows]).T)
        return np.column_stack(columns), base, scale
