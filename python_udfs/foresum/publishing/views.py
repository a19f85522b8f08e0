"""Each job's views, under its own name and columns."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import polars as pl

from foresum.console import say
from foresum.frames import Session, fetch, literal, quoted
from foresum.jobs.columns import own_name
from foresum.publishing.descriptions import describe, of_labelled, of_view
from foresum.warehouse.templates import Templates


def view_names(job: str) -> list[str]:
    return [job, *(f"{job}_{own}" for own in ("leaves", "paths", "ratios", "hours"))]


def create_views(session: Session, jobs: Mapping[str, Any], taken: Collection[str] = ()) -> None:
    """Beside the public tables. No view takes another job's name, or one that is `taken`."""
    own = Templates({"foresum_jobs": jobs}).macros
    for job, settings in jobs.items():
        dimensions = own.structure_columns(settings.get("structure"))
        tables = job, "foresum_series", "foresum_history", "foresum_forecasts"
        views = {
            name: (own.job_view(*tables, only), of_view(job, dimensions, only))
            for name, only in ((job, False), (f"{job}_leaves", True))
        }
        has = {
            "paths": (settings.get("intervals") or {}).get("keep_paths"),
            "ratios": settings.get("per"),
            "hours": settings.get("grain") == "hour",
        }
        for kind in (kind for kind, is_set in has.items() if is_set):
            rows = own.labelled_rows(job, kind, "foresum_series", f"foresum_{kind}")
            views[f"{job}_{kind}"] = rows, of_labelled(job, kind, dimensions)
        others = {name.lower() for name in (*taken, *(jobs.keys() - {job}))}
        for name, (query, description) in views.items():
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
    rows = own.with_derived("foresum_forecasts", settings, "foresum_ratios", "foresum_hours")
    added = own.derived_columns(settings)
    names = [x for x in own.view_columns(False) if x not in ("actual", "is_complete", "is_leaf")]
    columns = ", ".join(f"own.{column} as {name(column)}" for column in (*names, *added))
    query = f"""select {own.dimension_columns(dimensions)} {columns} from ({rows}) as own
        inner join foresum_series as series using (job, series_id) where job = {literal(job)}"""
    order = "grain", "period", *{"starts_at"}.intersection(added)
    return fetch(session.sql(query)).sort(*dimensions, *map(name, order))
