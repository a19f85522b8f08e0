"""A file or table through the pipeline's staging, as far as its leaves' history."""

from types import SimpleNamespace

import duckdb

from foresum.warehouse.runner import Runner
from project import job


def staged(source, **settings):
    """Its `error`, or else its `cells` by (labels, period) and all its `notes` as one text."""
    with duckdb.connect() as session:
        is_file = isinstance(source, dict)
        if not is_file:
            session.register("given", source)
        runner = Runner(
            session, {"j": job(source if is_file else "rows", **settings)}, {"rows": "given"}
        )
        session.execute(runner.macros.date_macro())
        timelines, macros = runner.build("foresum_timelines"), runner.macros
        [(error, grain)] = session.sql(f"select error, grain from {timelines}").fetchall()
        if error:
            return SimpleNamespace(error=error)
        cells = session.sql(
            f"""select labels, {macros.add_periods("first_period", "grain", "period_index")},
                if(is_estimated, null, value)
            from {runner.build("foresum_observations")}, {timelines},
                (select distinct leaf_index as leaf, labels from foresum_leaves)
            where leaf = leaf_index"""
        ).fetchall()
        notes = session.sql(
            f"""select note from foresum_input_rows where note is not null
            union all select message from ({macros.label_findings()})
            union all select message from ({macros.time_findings()})"""
        ).fetchall()
    return SimpleNamespace(
        error=None,
        grain=grain,
        cells={(tuple(labels), day): value for labels, day, value in cells},
        notes="\n".join(note for (note,) in notes),
    )
