"""Put the data, the script, the styles and the charting library into one file."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from foresum.errors import ForesumError, listing
from foresum.frames import Session
from foresum.report.data import job_data
from foresum.report.maps import WIDTH, read_shapes
from foresum.report.source import chosen_jobs
from foresum.warehouse.templates import macros

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = "common", "outlook", "planning", "growth", "derived", "explorer", "accuracy", "main"


def render_report(
    session: Session,
    jobs: Sequence[str] | None = None,
    schema: str | None = None,
    map_file: Path | None = None,
    credit: str | None = None,
    tell: Callable[[str], None] = print,
) -> str:
    """`tell` hears what on the map did not match."""
    chosen = chosen_jobs(session, jobs, schema)
    shapes, height = read_shapes(map_file) if map_file else ([], 0)
    found = [job_data(session, job, shapes) for job in chosen]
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
    scripts = [(_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS]
    return page.render(data=packed, library=get_plotlyjs(), script="\n".join(scripts))
