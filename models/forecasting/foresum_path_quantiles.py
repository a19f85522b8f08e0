from foresum.warehouse.quantiles import sample_jobs
from foresum.warehouse.run import Run


def model(dbt, session):
    """Quantiles of reconciled sample paths: a row per series, calendar grain and period."""
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    return sample_jobs(
        Run(session, str(dbt.this), *tables),
        base=dbt.ref("foresum_base_forecasts"),
        choices=dbt.ref("foresum_choices"),
        backtests=dbt.ref("foresum_backtest_rows"),
    )
