"""The tables that a job's settings name, for callers that have no dbt to find them."""

from collections.abc import Callable, Mapping
from typing import Any


def with_short_keys_spelt_out(job: Mapping[str, Any]) -> dict[str, Any]:
    """`model` and `method` are short for a list of one."""
    given = {key: value for key, value in job.items() if value is not None}
    lists = {f"{key}s": [given.pop(key)] for key in ("model", "method") if key in given}
    return given | lists


def with_tables_numbered(
    job: dict[str, Any], is_table: Callable[[object], bool] = lambda own: isinstance(own, str)
) -> tuple[dict[str, Any], list[Any]]:
    """The settings with `table_0`, `table_1`, ... for their tables; and what the user gave."""
    job, tables = _copied(job), list[Any]()

    def rename(settings: object, key: str) -> None:
        if isinstance(settings, dict) and is_table(settings.get(key)):
            tables.append(settings[key])
            settings[key] = f"table_{len(tables) - 1}"

    for key in ("input", "overrides", "targets", "events", "scenarios", "at_most", "life_cycle"):
        rename(job, key)
    for key in ("drivers", "scenarios", "events", "ignore", "calendar", "at_most", "life_cycle"):
        rename(job.get(key), "table")
    for entry in job["models"] if isinstance(job.get("models"), list) else []:
        rename(entry, "forecasts")
        rename(entry, "residuals")
    return job, tables


def _copied(settings: Any) -> Any:
    if isinstance(settings, dict):
        return {key: _copied(own) for key, own in settings.items()}
    return [*map(_copied, settings)] if isinstance(settings, list) else settings
