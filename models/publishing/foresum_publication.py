from foresum.publishing.publication import publish
from foresum.warehouse.run import Run


def model(dbt, session):
    """The last step: the copies that dashboards read. A row per file written."""
    run = Run(session, dbt.this, dbt.ref("foresum_inputs"), catch_up=False)
    # The last of the tables that it copies.
    dbt.ref("foresum_live_accuracy")
    dbt.ref("foresum_revisions")
    dbt.ref("foresum_changes")
    dbt.ref("foresum_surprises")
    dbt.ref("foresum_value_added")
    return publish(run)
