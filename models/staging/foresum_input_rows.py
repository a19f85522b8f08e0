from foresum.warehouse.run import Run
from foresum.warehouse.stages.input_rows import read_inputs


def model(dbt, session):
    """Every job's table or file, under the pipeline's column names."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"))
    return read_inputs(run, dbt.ref("foresum_jobs"))
