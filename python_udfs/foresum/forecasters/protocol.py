"""The one protocol: a forecaster takes a panel, and gives back a panel of forecasts."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from foresum.arrays import BoolArray, FloatArray, IntArray, ratio
from foresum.hierarchy.panel import Panel
from foresum.options import Options

# The probabilities behind the interval columns of every table and function.
BOUNDS = {"lo_80": 0.1, "hi_80": 0.9, "lo_95": 0.025, "hi_95": 0.975}
PROBABILITIES = np.array(list(BOUNDS.values()))
NORMAL_BOUNDS = ndtri(PROBABILITIES)

# Large enough to hide the cost of handing a batch over, small enough to keep every worker busy.
_LARGEST_BATCH, _SMALLEST_BATCH, _FEWEST_BATCHES = 256, 8, 8


def holding(
    quantiles: FloatArray, probabilities: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """(..., probabilities) quantiles whose 80% interval takes in `low` and `high`.

    The mean of a very sparse series can lie outside that interval; readers expect it inside.
    """
    found = quantiles.copy()
    np.maximum(found, high[..., None], out=found, where=probabilities >= BOUNDS["hi_80"])
    np.minimum(found, low[..., None], out=found, where=probabilities <= BOUNDS["lo_80"])
    return found


class Coefficient(NamedTuple):
    term: str
    estimate: float
    standard_error: float
    p_value: float

    @classmethod
    def table(
        cls, terms: Sequence[str], estimates: FloatArray, errors: FloatArray, freedom: int
    ) -> tuple["Coefficient", ...]:
        """With two-sided p-values from Student's t."""
        p_values = 2 * stdtr(freedom, -np.abs(ratio(estimates, errors, np.nan)))
        return tuple(map(cls, terms, estimates.tolist(), errors.tolist(), p_values.tolist()))


class Diagnostic(NamedTuple):
    test: str
    statistic: float
    p_value: float


class Summary(NamedTuple):
    """What is kept of one series' fit besides its numbers."""

    name: str  # the model as fitted, such as ETS(M,N,M)
    parameters: Mapping[str, float] = {}
    aicc: float | None = None
    fallback_reason: str | None = None
    form: "Forecaster | None" = None  # estimates this same model again, without the search
    coefficients: tuple[Coefficient, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    failure: str | None = None  # why there is no fit, in words that users read

    @classmethod
    def failed(cls, reason: str) -> "Summary":
        return cls("", failure=reason)


@dataclass(frozen=True)
class Forecasts:
    """A row for each series of a panel. The numbers of a row that failed mean nothing."""

    mean: FloatArray  # (series, horizon)
    variance: FloatArray  # (series, horizon)
    response: FloatArray  # (series, horizon) what is left of a unit shock after 0, 1, ... steps
    bounds: FloatArray  # (series, 4, horizon), in the order of `BOUNDS`
    residuals: FloatArray  # (series, time) actual less one-step fitted value; NaN where none
    shocks: FloatArray  # the residuals, on the scale where the model takes them for equally spread
    scenarios: FloatArray  # (series, scenarios, horizon); NaN where no driver moves the mean
    summaries: list[Summary]

    @classmethod
    def blank(cls, panel: Panel, reason: str = "it was not fitted") -> "Forecasts":
        """Every row failed, until it is filled in."""
        count, steps, past = len(panel), panel.horizon, (panel.periods,)
        shapes = [*[(steps,)] * 3, (len(BOUNDS), steps), past, past, (panel.scenario_count, steps)]
        mean, variance, response, bounds, residuals, shocks, scenarios = (
            np.full((count, *shape), np.nan) for shape in shapes
        )
        summaries = [Summary.failed(reason)] * count
        return cls(mean, variance, response, bounds, residuals, shocks, scenarios, summaries)

    @property
    def failed(self) -> BoolArray:
        return np.array([summary.failure is not None for summary in self.summaries], dtype=np.bool_)

    def spread_as(
        self,
        growth: FloatArray,
        rows: IntArray | slice = slice(None),
        size: FloatArray | float = 1.0,
    ) -> None:
        """Fill in normal errors of variance `growth * size`, and the response that grows so."""
        steps = np.diff(growth, prepend=0).clip(0)
        self.response[rows] = np.sqrt(ratio(steps, growth[:, :1]))
        self.response[rows, 0], self.variance[rows] = 1, growth * size
        self.bound_normally(rows)

    def bound_normally(self, rows: IntArray | slice = slice(None)) -> None:
        spread = NORMAL_BOUNDS[:, None] * np.sqrt(self.variance[rows])[:, None]
        self.bounds[rows] = self.mean[rows][:, None] + spread

    def with_variance(self, variance: FloatArray) -> "Forecasts":
        """The bounds keep their shape."""
        stretch, middle = np.sqrt(ratio(variance, self.variance))[:, None], self.mean[:, None]
        return replace(self, variance=variance, bounds=middle + stretch * (self.bounds - middle))

    def times(self, units: FloatArray) -> "Forecasts":
        """Of series that are each so many times as large. Shocks have no unit that matters."""
        each = units[:, None]
        return replace(
            self,
            mean=each * self.mean,
            variance=each**2 * self.variance,
            bounds=each[:, None] * self.bounds,
            residuals=each * self.residuals,
            scenarios=each[:, None] * self.scenarios,
        )

    def where(self, flags: BoolArray, other: "Forecasts") -> "Forecasts":
        """These forecasts, but `other`'s in the flagged rows."""
        paths = max(self.scenarios.shape[1], other.scenarios.shape[1])
        own, other = (forecasts.with_paths(paths) for forecasts in (self, other))
        rows = np.flatnonzero(flags)
        arrays = {k: v[rows] for k, v in vars(other).items() if isinstance(v, np.ndarray)}
        own.put(rows, Forecasts(**arrays, summaries=[other.summaries[row] for row in rows]))
        return own

    def with_paths(self, count: int) -> "Forecasts":
        if self.scenarios.shape[1] == count:
            return self
        return replace(self, scenarios=np.full((len(self.mean), count, self.mean.shape[1]), np.nan))

    def put(self, rows: IntArray, part: "Forecasts") -> None:
        """Fill in `rows` with the forecasts of `panel.rows(rows)`."""
        for name, values in vars(part).items():
            if isinstance(values, np.ndarray):
                getattr(self, name)[rows] = values
        for row, summary in zip(rows.tolist(), part.summaries, strict=True):
            self.summaries[row] = summary


class Forecaster(Options):
    """A forecasting method. Its fields are the options that a job may set."""

    # Whether it estimates enough to be misled by a series that is nearly all zeros.
    needs_variation: ClassVar[bool] = True
    # Whether it makes use of whatever drivers there are, without needing any.
    reads_drivers: ClassVar[bool] = False

    @property
    def wants_preparation(self) -> bool:
        """Whether it is made for series whose faults and calendar have been taken out."""
        return False

    @property
    def wants_blending(self) -> bool:
        """Whether its forecasts of prepared leaves are to be blended with plain ones."""
        return False

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        """The drivers that it asks for by name; None if it uses no drivers at all."""
        return None

    def batches(self, panel: Panel) -> list[IntArray]:
        """Sets of rows that can be fitted apart, on any worker, with no change in the result."""
        size = int(np.clip(len(panel) // _FEWEST_BATCHES, _SMALLEST_BATCH, _LARGEST_BATCH))
        return np.split(np.arange(len(panel)), range(size, len(panel), size))

    @abstractmethod
    def forecast(self, panel: Panel) -> Forecasts:
        """Must be deterministic and thread-safe. A series that it cannot fit is a failed row."""
