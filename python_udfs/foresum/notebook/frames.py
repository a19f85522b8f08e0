"""Run a job whose tables are pandas, polars or Arrow, and give tables back in the same kind."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa

from foresum.errors import ForesumError
from foresum.jobs.tables import with_short_keys_spelt_out, with_tables_numbered
from foresum.notebook.result import Result
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros

_GIVEN_BACK: dict[str, Callable[[pl.DataFrame], Any]] = {
    "pandas": pl.DataFrame.to_pandas,
    "polars": pl.DataFrame.clone,
    "pyarrow": lambda rows: rows.to_arrow(compat_level=pl.CompatLevel.oldest()),
}


def run_on_frames(frame: Any, keys: Mapping[str, Any]) -> Result:
    given = with_short_keys_spelt_out(keys)
    name = str(given.pop("name", "forecast"))
    job, frames = with_tables_numbered(given | {"input": frame}, _library)
    if not (library := _library(frame)) or with_tables_numbered(job)[1] != _names(frames):
        raise ForesumError(
            "the input, and every other table of the job, must be a pandas, polars or Arrow table. "
            "For a file or a table's name, use `foresum forecast` or forecast_table."
        )
    session, job = duckdb.connect(), json.loads(json.dumps(job, default=_plain))
    session.execute("set enable_progress_bar = false")
    session.execute(macros().date_macro())
    for table, own in zip(_names(frames), frames, strict=True):
        session.register(table, _as_arrow(own))
    runner = Runner(session, {name: job}, {table: table for table in _names(frames)})
    runner.forecast()
    for table in macros().public_tables():
        runner.build(table)
    return Result(session, name, job, _GIVEN_BACK[library])


def _names(frames: list[Any]) -> list[str]:
    return [f"table_{number}" for number in range(len(frames))]


def _library(frame: object) -> Any:
    """The library whose table this is, or none."""
    names = (kind.__module__.partition(".")[0] for kind in type(frame).__mro__)
    is_table = any(hasattr(type(frame), name) for name in ("schema", "columns"))
    return next((name for name in names if name in _GIVEN_BACK and is_table), None)


def _as_arrow(frame: Any) -> pa.Table:
    if _library(frame) == "polars":
        return frame.lazy().collect().to_arrow()
    if _library(frame) == "pyarrow":
        return pa.table(frame)
    named = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    periods = {name: str for name, kind in frame.dtypes.items() if str(kind).startswith("period")}
    try:
        # One blank turns pandas' whole numbers into fractions, and the label 1 into 1.0.
        frame = frame.astype(periods).convert_dtypes(convert_string=False, convert_floating=False)
        return pa.Table.from_pandas(frame, preserve_index=False)
    except (pa.ArrowException, ValueError) as error:
        raise ForesumError(
            f"the frame cannot be read ({error.args[-1]}). Give each column one name and one type."
        ) from None


def _plain(setting: Any) -> object:
    """NumPy's numbers as Python's, and dates as text."""
    return setting.tolist() if hasattr(setting, "tolist") else str(setting)
