from importlib.metadata import distributions


def model(dbt, session):
    """The jobs, checked, with the settings that SQL needs. Every other model waits for this one."""
    wanted = "0.2.0"
    found = next((package.version for package in distributions(name="foresum")), None)
    if found != wanted:
        raise RuntimeError(
            f"The foresum dbt package is version {wanted}, but the Python environment that runs "
            f"dbt has {'foresum ' + found if found else 'no foresum'}. Install the matching one "
            "there: pip install ./dbt_packages/foresum"
        )
    from foresum.warehouse.run import Run
    from foresum.warehouse.stages.jobs import check_jobs

    return check_jobs(Run(session, dbt.this, dbt.ref("foresum_inputs")))
