"""A job on the in-process runner: the pipeline's own models, without dbt's start-up."""

from datetime import date

import duckdb
import numpy as np
from scipy import sparse

from foresum.calendars.known import Known
from foresum.calendars.periods import SEASON_LENGTHS, Timeline
from foresum.fitting.base import Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.forecasters.registry import build
from foresum.hierarchy.history import History
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.methods import parse_method
from foresum.runtime.workers import Workers
from foresum.warehouse.runner import Runner
from project import job

# The mean of all history, whose forecasts and intervals can be worked out by hand.
MEAN = {
    "models": ["moving_average"],
    "methods": ["wls_var"],
    "spans": [1],
}


class Built:
    def __init__(self, rows, tables=(), variables=(), **settings):
        self.session, tables = duckdb.connect(), {"rows": rows, **dict(tables)}
        for name, frame in tables.items():
            self.session.register(f"given_{name}", frame)
        own = job("rows", **{"models": None, "backtest": False} | settings)
        variables = {"foresum_jobs": {"j": own}, **dict(variables)}
        given = {name: f"given_{name}" for name in tables}
        self.runner = Runner(self.session, {"j": own}, given, var=variables.get)
        self.session.execute(self.runner.macros.date_macro())
        self.runner.forecast()

    def rows(self, table, **equal):
        frame = self.session.sql(f"from {self.runner.build(f'foresum_{table}')}").pl()
        frame = frame.filter(**equal) if equal else frame
        return frame.sort([key for key in ("series_id", "period") if key in frame.columns])

    def forecast(self, series="shop=a", grain="month"):
        return self.rows("forecasts", series_id=series, grain=grain)["forecast"].to_numpy()


def basis_of(leaves, steps, grain="month", first=date(2010, 1, 1), places=()):
    """Some shops under a total."""
    leaves = np.array(leaves, dtype=float)
    levels = np.array(["total", *["shop"] * len(leaves)], dtype=object)
    tree = Hierarchy(Structure.parse("shop"), sparse.csr_array(np.ones((1, len(leaves)))), levels)
    history, timeline = History(tree, leaves, np.zeros(leaves.shape, bool)), Timeline(grain, first)
    known = Known((tuple(places),))
    return Basis(history, timeline, Horizon.covering(steps), SEASON_LENGTHS[grain], known=known)


def base_forecasts(*arguments, model="auto", **options):
    chain = [build(model), build("ets")]
    return fit_hierarchy(Model("model", chain), basis_of(*arguments, **options), Workers())


def default_forecasts(*arguments, **options):
    """The total's and each shop's, reconciled as by default."""
    basis, base = basis_of(*arguments, **options), base_forecasts(*arguments, **options)
    tree = basis.history.hierarchy
    problem = Problem(tree, base.horizon, base.mean, base.residuals, None, True, idle=base.idle)
    return Reconciliation(problem, parse_method("wls_var", tree.structure)).forecasts
