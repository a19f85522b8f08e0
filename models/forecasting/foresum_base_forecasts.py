from foresum.warehouse.fitting import fit_jobs
from foresum.warehouse.run import Run


def model(dbt, session):
    """Base forecasts: a row per series, model and span."""
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    return fit_jobs(Run(session, str(dbt.this), *tables))
