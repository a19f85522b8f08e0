from foresum.warehouse.run import Run
from foresum.warehouse.stages.totals import find_totals


def model(dbt, session):
    """The labels that are, or may be, sums of others."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    dbt.ref("foresum_input_rows")
    return find_totals(run, dbt.ref("foresum_jobs"), dbt.ref("foresum_input_dates"))
