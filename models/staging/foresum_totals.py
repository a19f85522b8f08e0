from foresum.warehouse.run import Run
from foresum.warehouse.stages.totals import find_totals


def model(dbt, session):
    """The labels that are, or may be, sums of others; new ones; and the jobs with too many."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    return find_totals(run, dbt.ref("foresum_timelines"))
