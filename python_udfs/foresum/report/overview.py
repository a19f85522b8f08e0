"""A job's results in a few lines, for a terminal or a notebook."""

from typing import NamedTuple

import polars as pl

from foresum.errors import amount
from foresum.frames import Session, fetch
from foresum.warehouse.templates import macros

_MOST_PERIODS, _MOST_OTHERS = 14, 5  # rows, so that all of it fits a screen


class Section(NamedTuple):
    title: str
    rows: pl.DataFrame


def overview(session: Session) -> list[Section]:
    """Of the one job that the public tables hold. A section with no rows has only its title."""
    queries = {
        "Errors in the backtest, over all series and steps": """pivot (
                select model, method, metric, value from foresum_accuracy
                where level is null and step is null and span = 1
            ) on metric in ('wape', 'mase', 'bias', 'coverage_80', 'coverage_95') using first(value)
            order by mase""",
        "The total's ratio": """select grain, period, forecast, lo_80, hi_80, numerator, denominator
            from foresum_ratios where series_id = 'total' and lo_80 is not null
            order by count(*) over (partition by grain), period""",
        "The total's hours": """select starts_at, forecast, lo_80, hi_80 from foresum_hours
            where series_id = 'total' and forecast is not null order by starts_at_utc, starts_at""",
        "Overrides": """select series_id, grain, period, override, model_forecast, forecast
            from foresum_override_effects where override is not null
            order by abs(change) desc, series_id, period""",
        "Targets": """select name, series_id, grain, period, target, forecast, gap, chance
            from foresum_targets where chance is not null
            order by series_id != 'total', target desc, period, name""",
        "Problems": """select severity, series_id, message from foresum_problems
            order by severity desc, row_number() over (partition by kind order by series_id)""",
    }
    found = [_totals(session)]
    for title, query in queries.items():
        rows = fetch(session.sql(query))
        more = f": the first {_MOST_OTHERS} of {len(rows):,}" * (len(rows) > _MOST_OTHERS)
        if len(rows):
            found.append(Section(title + more, rows.head(_MOST_OTHERS)))
        elif title == "Problems":
            found.append(Section("No problems were found.", rows))
    return found


def _totals(session: Session) -> Section:
    """The finest grain that fits, and the coarsest beside it if there is room."""
    rows = fetch(
        session.sql(
            f"""select grain, period, forecast, lo_80, hi_80, lo_95, hi_95 from foresum_forecasts
            where series_id = 'total' order by {macros().grain_rank("grain")}, period"""
        )
    )
    grains = rows.partition_by("grain")
    finest, *coarser = [own for own in grains if len(own) <= _MOST_PERIODS] or grains[-1:]
    rows = pl.concat(
        [finest, *(own for own in coarser[-1:] if len(finest) + len(own) <= _MOST_PERIODS)]
    )
    [(model, method)] = session.sql("select model, method from foresum_choices").fetchall()
    more = f"; the first {_MOST_PERIODS} of {len(rows):,}" * (len(rows) > _MOST_PERIODS)
    return Section(f"Forecasts of the total: {model}, {method}{more}", rows.head(_MOST_PERIODS))


def shown(value: object) -> str:
    """A cell as it is printed."""
    return amount(value) if isinstance(value, float) else "" if value is None else str(value)
