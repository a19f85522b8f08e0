from foresum.warehouse.files.reading import read_files


def model(dbt, session):
    """The rows of the jobs whose input is a file."""
    return read_files(session, dbt.ref("foresum_jobs"))
