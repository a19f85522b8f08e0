from foresum.warehouse.reconciling import reconcile_jobs
from foresum.warehouse.run import Run


def model(dbt, session):
    """Reconciled forecasts: a row per series, model, method and span."""
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    return reconcile_jobs(Run(session, str(dbt.this), *tables), dbt.ref("foresum_base_forecasts"))
