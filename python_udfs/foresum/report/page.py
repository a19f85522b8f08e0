"""Put the data, the script, the styles and the charting library into one file."""

import json
from collections.abc import Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from foresum.errors import ForesumError, listing, unknown
from foresum.frames import Session, quoted
from foresum.report.data import job_data
from foresum.warehouse.runner import COMMAND_LINE_SCHEMA

_ASSETS = Path(__file__).parent / "assets"


def render_report(
    session: Session, jobs: Sequence[str] | None = None, schema: str | None = None
) -> str:
    [(database,)] = session.sql("select current_database()").fetchall()
    session.execute(f"use {quoted(database)}.{quoted(_schema(session, schema))}")
    known = [
        job for (job,) in session.sql("select job from foresum_choices order by job").fetchall()
    ]
    for job in set(jobs or ()) - set(known):
        raise unknown("job", job, known)
    if not known:
        raise ForesumError("the database holds no forecasts. Add a job and run dbt.")
    data = [job_data(session, job) for job in jobs or known]
    # With no "<" left in it, no label can end the element that the data sits in.
    packed = json.dumps(data, separators=(",", ":"), default=str, allow_nan=False).replace(
        "<", r"\u003c"
    )
    page = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS)).get_template("page.html")
    scripts = [
        (_ASSETS / f"{name}.js").read_text("utf-8")
        for name in ("common", "outlook", "explorer", "accuracy", "main")
    ]
    return page.render(data=packed, library=get_plotlyjs(), script="\n".join(scripts))


def _schema(session: Session, wanted: str | None) -> str:
    holding = (
        "select distinct schema_name from duckdb_tables() where table_name = 'foresum_choices'"
    )
    schemas = sorted(schema for (schema,) in session.sql(holding).fetchall())
    if not schemas:
        raise ForesumError("the database has none of foresum's tables. Run dbt, or check --db.")
    if wanted and wanted not in schemas:
        raise unknown("schema", wanted, schemas)
    # What `foresum forecast` put beside a project's results is shown only on request.
    schemas = [name for name in schemas if name != COMMAND_LINE_SCHEMA] or schemas
    if not wanted and len(schemas) > 1:
        raise ForesumError(f"foresum's tables are in {listing(schemas)}. Choose one with --schema.")
    return wanted or str(schemas[0])
