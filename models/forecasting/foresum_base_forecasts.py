from foresum.warehouse.run import Run
from foresum.warehouse.stages.base_forecasts import fit_jobs


def model(dbt, session):
    """Base forecasts: a row per series, model and span."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    staged = [
        dbt.ref("foresum_observations"),
        dbt.ref("foresum_hierarchy"),
        dbt.ref("foresum_calendar"),
    ]
    return fit_jobs(run, *staged)
