from foresum.warehouse.backtesting import backtest_jobs
from foresum.warehouse.run import Run


def model(dbt, session):
    """Backtests: a row per series, model, method, origin, span and step."""
    # The fits check every job's size and tables first, so wait for them.
    dbt.ref("foresum_base_forecasts")
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    return backtest_jobs(Run(session, str(dbt.this), *tables))
