"""The dbt-duckdb plugin. Name this module under `plugins` in a profile to get the SQL functions."""

from pathlib import Path
from typing import Any

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from foresum.functions import registration
from foresum.runtime.garbage import collect_rarely


class Plugin(BasePlugin):  # type: ignore[misc]
    def initialize(self, plugin_config: dict[str, Any]) -> None:
        collect_rarely()

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        """Called just before dbt opens the file, so a lock on it can be explained here."""
        if creds.retries or not Path(creds.path).is_file():
            return
        try:
            duckdb.connect(creds.path, config=config).close()
        except duckdb.IOException as error:
            if "lock" in str(error):
                raise DbtRuntimeError(
                    f"This run did not start: another run or client has {creds.path} open, and a "
                    "DuckDB file has one writer. Wait for that run, and point dashboards at the "
                    f"published copy. DuckDB says: {error}"
                ) from None

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        registration.add_functions(conn)
        # With a job, the run's hook stores and renews them, once it knows that it may write.
        if not registration.is_defined(conn, "foresum_date"):
            registration.add_stored_macros(conn)

    def configure_cursor(self, cursor: duckdb.DuckDBPyConnection) -> None:
        registration.add_wrappers(cursor)
