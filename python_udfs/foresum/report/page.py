"""Put the data, the script, the styles and the charting library into one file."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from foresum.errors import ForesumError, listing, unknown
from foresum.frames import Session, quoted
from foresum.report.data import job_data
from foresum.report.maps import WIDTH, read_shapes
from foresum.warehouse.runner import COMMAND_LINE_SCHEMA
from foresum.warehouse.templates import macros

_ASSETS = Path(__file__).parent / "assets"


def render_report(
    session: Session,
    jobs: Sequence[str] | None = None,
    schema: str | None = None,
    map_file: Path | None = None,
    credit: str | None = None,
    tell: Callable[[str], None] = print,
) -> str:
    """`tell` hears what on the map did not match."""
    [(database,)] = session.sql("select current_database()").fetchall()
    session.execute(f"use {quoted(database)}.{quoted(_schema(session, schema))}")
    known = [
        job for (job,) in session.sql("select job from foresum_choices order by job").fetchall()
    ]
    for job in set(jobs or ()) - set(known):
        raise unknown("job", job, known)
    if not known:
        raise ForesumError("the database holds no forecasts. Add a job and run dbt.")
    shapes, height = read_shapes(map_file) if map_file else ([], 0)
    found = [job_data(session, job, shapes) for job in jobs or known]
    if shapes and not any(job["maps"] for job in found):
        names = listing(sorted({name for shape in shapes for name in shape.properties}), most=10)
        raise ForesumError(
            f"no property of {map_file} ({names}) holds a job's labels. Add one that does."
        )
    for own in (own for job in found for own in job["maps"]):
        for key, fault in (("no_shape", "have no shape"), ("no_series", "have no forecast")):
            if own[key]:
                tell(
                    f"On the map by {own['dimension']}, these {fault}: {listing(own[key], most=20)}"
                )
    data = {
        "jobs": found,
        "grains": list(macros().grains().items()),
        "shapes": [shape.path for shape in shapes],
        "box": [WIDTH, height],
        "credit": credit,
    }
    # With no "<" left in it, no label can end the element that the data sits in.
    packed = json.dumps(data, separators=(",", ":"), default=str, allow_nan=False).replace(
        "<", r"\u003c"
    )
    page = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS)).get_template("page.html")
    scripts = [
        (_ASSETS / f"{name}.js").read_text("utf-8")
        for name in ("common", "outlook", "growth", "explorer", "accuracy", "main")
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
