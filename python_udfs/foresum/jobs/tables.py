"""The tables that a job's settings name, for callers that have no dbt to find them."""

from copy import deepcopy
from typing import Any


def with_tables_numbered(job: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The settings with `table_0`, `table_1`, ... for their tables; and the user's names."""
    job, tables = deepcopy(job), list[str]()

    def rename(settings: object, key: str) -> None:
        if isinstance(settings, dict) and isinstance(settings.get(key), str):
            tables.append(settings[key])
            settings[key] = f"table_{len(tables) - 1}"

    for key in ("input", "overrides", "events", "scenarios"):
        rename(job, key)
    for key in ("drivers", "scenarios", "events", "ignore", "calendar"):
        rename(job.get(key), "table")
    for entry in job["models"] if isinstance(job.get("models"), list) else []:
        rename(entry, "forecasts")
        rename(entry, "residuals")
    return job, tables
