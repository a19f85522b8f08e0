from foresum.warehouse.run import Run
from foresum.warehouse.stages.backtests import backtest_jobs


def model(dbt, session):
    """The same chain from earlier origins: a row per series, model, method, origin and step."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    return backtest_jobs(run, dbt.ref("foresum_reconciled"))
