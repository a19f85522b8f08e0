from foresum.warehouse.run import Run
from foresum.warehouse.stages.intervals import sample_jobs


def model(dbt, session):
    """What is published, with its quantiles: a row per series, calendar grain and period."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    return sample_jobs(run, dbt.ref("foresum_winners"))
