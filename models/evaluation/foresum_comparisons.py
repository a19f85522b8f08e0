from foresum.warehouse.comparing import compare_jobs
from foresum.warehouse.run import Run


def model(dbt, session):
    """Tests of significance on the backtests."""
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    return compare_jobs(Run(session, str(dbt.this), *tables), dbt.ref("foresum_backtest_rows"))
