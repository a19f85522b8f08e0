from foresum.warehouse.run import Run
from foresum.warehouse.stages.reconciled import reconcile_jobs


def model(dbt, session):
    """Reconciled forecasts: a row per series, model, method and span."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    return reconcile_jobs(run, dbt.ref("foresum_base_forecasts"))
