"""How a run is carried out. None of it changes a result."""

from pathlib import Path

from pydantic import Field, PositiveInt

from foresum.options import Options


class ModelPlace(Options):
    relation: str  # its SQL name
    parents: tuple[str, ...] = ()


class Postgres(Options):
    url_env: str  # the name of the environment variable, never the address itself
    schema_name: str = Field(alias="schema", min_length=1)


class Runtime(Options):
    run_id: str = ""
    project: str = ""
    target: str = ""
    project_dir: str = "."
    refit: bool = False
    is_trial: bool = False  # the input was cut short on purpose, as by --empty
    threads: PositiveInt | None = None
    dask_scheduler: str | None = None
    publish_path: str | None = None
    publish_parquet: str | None = None
    publish_postgres: Postgres | None = None
    models: dict[str, ModelPlace] = Field({})
    builds: str | None = None  # the table that holds the order in which they were built

    def resolve(self, path: str) -> Path:
        """A user's path, which if relative starts at their project, wherever dbt was started."""
        return (Path(self.project_dir) / Path(path).expanduser()).resolve()
