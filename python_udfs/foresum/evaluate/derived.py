"""The place in the chain for a figure that is worked out beside the usual forecasts."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.evaluate.intervals import Intervals
from foresum.evaluate.quantiles import Distribution
from foresum.fitting.base import BaseForecasts, Forms, Model
from foresum.fitting.basis import Basis
from foresum.reconcile.engine import Reconciliation
from foresum.runtime.workers import Workers


class Outlook(NamedTuple):
    """Forecasts from one origin, with a column for each sum of steps, or for each hour."""

    point: FloatArray  # (series, columns)
    spans: FloatArray  # (columns,) the steps that each is made of, by which it is calibrated
    ends: IntArray  # (columns,) the last of them, from 1
    distributions: Callable[[FloatArray], Iterator[Distribution]]  # under calibration factors
    parts: dict[str, FloatArray]  # what else is published beside `point`


class Usual(NamedTuple):
    """The usual forecasts from one origin."""

    basis: Basis
    base: BaseForecasts
    reconciliation: Reconciliation
    counted: BoolArray
    sums: FloatArray  # (sums, steps) weights
    widths: FloatArray  # (series, steps) of the 80% intervals, as far as they are known
    intervals: Intervals
    is_backtest: bool


class Derived(Protocol):
    name: str

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """The usual base forecasts, with any companions."""

    def outlook(self, usual: Usual, past: sparse.csr_array | None = None) -> Outlook:
        """`past` is the (sums, periods) weights of history, in sums that are under way."""

    def actuals(self, basis: Basis, stop: int, sums: FloatArray, columns: int) -> FloatArray:
        """(series, columns) outcomes after `stop` periods; NaN where they are not known."""
