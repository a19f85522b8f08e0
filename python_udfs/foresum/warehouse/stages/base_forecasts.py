"""foresum_base_forecasts: fit every job, and store the fits for later models to load."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import isfinite

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.fitting.base import BaseForecasts
from foresum.fitting.life_cycle import with_newcomers
from foresum.fitting.risk import QuietLines
from foresum.forecasters.protocol import Coefficient, Diagnostic
from foresum.frames import FLOATS, Relation, Schema, as_lists, as_matrix, fetch
from foresum.jobs.advice import advice
from foresum.jobs.job import Job
from foresum.warehouse.each_job import Outcome, Stage, each_job, findings, notes, workers_for
from foresum.warehouse.reading import Staged
from foresum.warehouse.run import Run
from foresum.warehouse.stages.adjustments import ADJUSTMENT, GAP, adjustments, settled_gaps
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros

_SCHEMA: Schema = {
    "model": pl.String,
    "span": pl.Int64,
    "companion": pl.String,
    "fitted_model": pl.String,
    "parameter_names": pl.List(pl.String),
    "parameter_values": FLOATS,
    "aicc": pl.Float64,
    "fallback_reason": pl.String,
    "forecast": FLOATS,
    "variance": FLOATS,
    "residuals": FLOATS,
    "response": FLOATS,
    "shocks": FLOATS,
    "scenarios": FLOATS,
    "idle": FLOATS,
    "shared_risk": FLOATS,
    "resumes": pl.Float64,
    "if_resumed": FLOATS,
    "component": pl.String,
    "contributions": FLOATS,
    "adjustment": ADJUSTMENT,
    "gap": GAP,
    "diagnostics": pl.List(
        pl.Struct({"test": pl.String, "statistic": pl.Float64, "p_value": pl.Float64})
    ),
    "coefficients": pl.List(
        pl.Struct({"term": pl.String} | dict.fromkeys(Coefficient._fields[1:], pl.Float64))
    ),
}

_OF_FITS = ["coefficients", "diagnostics"]


def fit_jobs(run: Run, observations: Relation, hierarchy: Relation, calendar: Relation) -> Relation:
    read: dict[str, Outcome] = {}
    if not run.runtime.is_trial:
        places = run.place("foresum_timelines"), run.place("foresum_totals")
        errors = run.session.sql(macros().staging_errors(*places)).fetchall()
        read = {job: Outcome(error) for job, error in errors}
    stage = Stage("fitting", _SCHEMA, partial(_fit_job, run))
    return each_job(run, stage, read, Staged(*map(run.table, (observations, hierarchy, calendar))))


def load_base(job: Job, stored: Table, model: str) -> BaseForecasts:
    """The inverse of storing a model's fits, less their summaries."""
    rows = stored.where("span is not null", job=job.name, model=model)
    names = rows.where("companion is not null").select("distinct companion").fetchall()
    companions = {name: _loaded(job, rows.where(companion=name)) for (name,) in names}
    base = replace(_loaded(job, rows.where("companion is null")), companions=companions)
    return with_newcomers(base, job.basis)


def _loaded(job: Job, rows: Table) -> BaseForecasts:
    columns = "span, forecast, variance, residuals, response, shocks, scenarios, idle, shared_risk"
    frame = fetch(
        rows.select(f"{columns}, resumes, if_resumed", "order by span desc, series_index")
    )
    spans = {span: frame.filter(span=span) for span in job.horizon.spans}

    def by_slot(column: str) -> FloatArray:
        return np.hstack([as_matrix(part[column]) for part in spans.values()])

    leaves = spans[1][job.hierarchy.leaves]
    given = spans if frame["residuals"][0] is not None else {}
    return BaseForecasts(
        job.horizon,
        mean=by_slot("forecast"),
        variance=by_slot("variance"),
        response=as_matrix(spans[1]["response"]),
        shocks=as_matrix(spans[1]["shocks"]),
        scenarios=by_slot("scenarios").reshape(job.hierarchy.size, job.horizon.size, -1),
        residuals={span: as_matrix(part["residuals"]) for span, part in given.items()},
        shared_risk=as_matrix(risk) if (risk := spans[1]["shared_risk"]).count() else None,
        quiet=QuietLines(leaves["resumes"].to_numpy(), as_matrix(leaves["if_resumed"]))
        if leaves["resumes"].count()
        else None,
        idle=as_matrix(idle)[job.hierarchy.leaves] > 0
        if (idle := spans[1]["idle"]).count()
        else None,
    )


def load_components(job: Job, stored: Table, model: str) -> dict[str, FloatArray]:
    rows = stored.where("component is not null", job=job.name, model=model)
    parts = fetch(rows.select("component, series_index, contributions")).partition_by(
        "component", as_dict=True
    )
    found = {
        str(name): np.zeros((len(job.history.leaves), job.horizon.steps))
        for (name,) in sorted(parts)
    }
    for (name,), part in parts.items():
        leaves = part["series_index"].to_numpy() - job.hierarchy.leaves.start
        found[str(name)][leaves] = as_matrix(part["contributions"])
    return found


def _fit_job(run: Run, job: Job) -> Iterator[pl.DataFrame]:
    yield findings([*job.findings, *advice(job)])
    if job.basis.hours or job.basis.life:
        yield settled_gaps(job)
    for entry in job.settings.parsed_models:
        model = job.fitted_as(entry)
        fits = job.hierarchy.size * len(job.horizon.spans)
        with workers_for(run, job, f"fitting {model.name}", fits) as workers:
            base = job.trial.fit(model, job.basis, workers)
        if outside := job.outside.get(entry.name):
            base = outside.over(base, job.history.periods, np.arange(job.hierarchy.size))
            base = replace(
                base, components={"external": base.mean[job.hierarchy.leaves, job.horizon.finest]}
            )
        frames = [_stored(base, span) for span in job.horizon.spans]
        frames += [
            _stored(own, span).drop(_OF_FITS, strict=False).with_columns(companion=pl.lit(name))
            for name, own in base.companions.items()
            for span in job.horizon.spans
        ]
        for frame in (*frames, *_components(job, base), *adjustments(job, base)):
            yield frame.with_columns(model=pl.lit(model.name))
        # Longer spans often run short of points; foresum_fits has those, without the alarm.
        names = job.series["series_id"]
        fallbacks = (
            (
                series,
                f"model '{model.name}' used {fit.name} for {names[series]}: {fit.fallback_reason}",
            )
            for series, fit in enumerate(base.summaries[1])
            if fit.fallback_reason
        )
        # A model that lost its drivers no longer answers the question that it was chosen for.
        yield notes("warning" if model.uses_drivers else "info", "fallback", fallbacks)


def _components(job: Job, base: BaseForecasts) -> Iterator[pl.DataFrame]:
    for name, values in base.components.items():
        leaves = np.flatnonzero(values.any(axis=1))
        columns = {
            "series_index": leaves + job.hierarchy.leaves.start,
            "contributions": as_lists(values[leaves]),
        }
        yield pl.DataFrame(columns).with_columns(component=pl.lit(name))


def _stored(base: BaseForecasts, span: int) -> pl.DataFrame:
    fits, slots = base.summaries[span], base.horizon.slots(span)
    columns = {
        "series_index": np.arange(len(fits)),
        "span": np.full(len(fits), span),
        "fitted_model": [fit.name for fit in fits],
        "aicc": [_finite(fit.aicc) for fit in fits],
        "fallback_reason": [fit.fallback_reason for fit in fits],
        "forecast": as_lists(base.mean[:, slots]),
        "variance": as_lists(base.variance[:, slots]),
        "scenarios": as_lists(base.scenarios[:, slots].reshape(len(fits), -1)),
    }
    if any(fit.parameters for fit in fits):
        columns["parameter_names"] = [list(fit.parameters) for fit in fits]
        columns["parameter_values"] = [list(map(_finite, fit.parameters.values())) for fit in fits]
    else:
        columns["parameter_names"] = columns["parameter_values"] = as_lists(
            np.empty((len(fits), 0))
        )
    if any(fit.coefficients for fit in fits):
        columns["coefficients"] = [list(map(_record, fit.coefficients)) for fit in fits]
    if any(fit.diagnostics for fit in fits):
        columns["diagnostics"] = [list(map(_record, fit.diagnostics)) for fit in fits]
    if base.residuals:
        columns["residuals"] = as_lists(base.residuals[span])
    if span == 1:
        columns |= {"response": as_lists(base.response), "shocks": as_lists(base.shocks)}
        if base.shared_risk is not None:
            columns["shared_risk"] = as_lists(base.shared_risk)
        if base.quiet is not None:
            above = len(fits) - len(base.quiet.resumes)
            columns["resumes"] = np.pad(base.quiet.resumes, (above, 0))
            columns["if_resumed"] = as_lists(np.pad(base.quiet.if_resumed, [(above, 0), (0, 0)]))
        if base.idle is not None and base.idle.any():
            columns["idle"] = as_lists(
                np.pad(1.0 * base.idle, [(len(fits) - len(base.idle), 0), (0, 0)])
            )
    return pl.DataFrame(
        columns, schema_overrides={k: v for k, v in _SCHEMA.items() if k in columns}
    )


def _finite(number: float | None) -> float | None:
    return number if number is not None and isfinite(number) else None


def _record(row: Coefficient | Diagnostic) -> dict[str, object]:
    return {
        key: own if isinstance(own, str) else _finite(own) for key, own in row._asdict().items()
    }
