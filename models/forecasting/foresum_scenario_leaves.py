from foresum.warehouse.run import Run
from foresum.warehouse.scenarios import vary_jobs


def model(dbt, session):
    """Reconciled leaves under each what-if: a row per scenario and leaf."""
    tables = dbt.ref("foresum_plans"), dbt.ref("foresum_nodes"), dbt.ref("foresum_observations")
    run = Run(session, str(dbt.this), *tables)
    return vary_jobs(run, dbt.ref("foresum_base_forecasts"), dbt.ref("foresum_choices"))
