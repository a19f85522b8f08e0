from foresum.warehouse.publishing import publish


def model(dbt, session):
    """The last step: the copy that dashboards read. A row per file written."""
    return publish(session, dbt.ref("foresum_publish_plan"))
