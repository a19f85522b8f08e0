from foresum.publishing.publication import publish
from foresum.warehouse.run import Run


def model(dbt, session):
    """The last step: the copies that dashboards read. A row per file written."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"), catch_up=False)
    # The last two of the tables that it copies.
    dbt.ref("foresum_live_accuracy")
    dbt.ref("foresum_revisions")
    return publish(run)
