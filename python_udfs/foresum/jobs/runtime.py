"""How a run is carried out. None of it changes a result."""

from pathlib import Path

from pydantic import Field, PositiveInt, ValidationInfo, field_validator

from foresum.calendars.periods import Grain
from foresum.options import Options
from foresum.paths import refuse_address


class ModelPlace(Options):
    relation: str  # its SQL name
    parents: tuple[str, ...] = ()


class Postgres(Options):
    url_env: str  # the name of the environment variable, never the address itself
    schema_name: str = Field(alias="schema", min_length=1)


class KeepHistory(Options):
    days: int
    then_one_per: Grain | None = None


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
    keep_history: KeepHistory | None = None
    models: dict[str, ModelPlace] = Field({})
    builds: str | None = None  # the table that holds the order in which they were built

    @field_validator("publish_path", "publish_parquet")
    @classmethod
    def _is_local(cls, path: str | None, info: ValidationInfo) -> str | None:
        refuse_address(path, f"foresum_{info.field_name}")
        return path

    def resolve(self, path: str) -> Path:
        """A user's path, which if relative starts at their project, wherever dbt was started."""
        return (Path(self.project_dir) / Path(path).expanduser()).resolve()
