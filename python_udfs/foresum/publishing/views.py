"""Each job's views, under its own name and columns."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import polars as pl

from foresum.console import say
from foresum.frames import Session, fetch, quoted
from foresum.jobs.columns import own_name
from foresum.publishing.descriptions import describe, of_paths, of_view
from foresum.warehouse.templates import Templates


def view_names(job: str) -> tuple[str, str, str]:
    return job, f"{job}_leaves", f"{job}_paths"


def create_views(session: Session, jobs: Mapping[str, Any], taken: Collection[str] = ()) -> None:
    """Beside the public tables. No view takes another job's name, or one that is `taken`."""
    own = Templates({"foresum_jobs": jobs}).macros
    for job, settings in jobs.items():
        dimensions = own.structure_columns(settings.get("structure"))
        tables = job, "foresum_series", "foresum_history", "foresum_forecasts"
        views = [
            (own.job_view(*tables, only), of_view(job, dimensions, only)) for only in (False, True)
        ]
        if (settings.get("intervals") or {}).get("keep_paths"):
            paths = own.paths_of(job, "foresum_series", "foresum_paths")
            views.append((paths, of_paths(job, dimensions)))
        others = {name.lower() for name in (*taken, *(jobs.keys() - {job}))}
        for name, (query, description) in zip(view_names(job), views, strict=False):
            if name.lower() in others:
                say(
                    f"Job '{job}' gets no view {name}, because another job or table is called that."
                )
                continue
            session.execute(f"create view {quoted(name)} as {query}")
            describe(session, "view", name, description)


def forecast_frame(session: Session, job: str, settings: Mapping[str, Any]) -> pl.DataFrame:
    """A job's forecasts and bounds under its own columns."""
    own = Templates({"foresum_jobs": {job: settings}}).macros
    dimensions = own.structure_columns(settings.get("structure"))
    name = partial(own_name, dimensions=dimensions)
    view = own.job_view(job, "foresum_series", "foresum_history", "foresum_forecasts")
    frame = fetch(session.sql(view).filter(f"{name('forecast')} is not null"))
    frame = frame.drop(map(name, ("actual", "is_complete", "is_leaf")))
    return frame.sort(*dimensions, name("grain"), name("period"))
