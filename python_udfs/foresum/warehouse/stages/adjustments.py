"""What the engine changed in a history: the rows behind foresum_adjustments, and settled gaps."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.fitting.base import BaseForecasts
from foresum.jobs.job import Finding, Job
from foresum.preparation.prepared import Change
from foresum.warehouse.each_job import findings

ADJUSTMENT = pl.Struct(
    {
        "period": pl.Date,
        "kind": pl.String,
        "observed": pl.Float64,
        "used": pl.Float64,
        "reason": pl.String,
    }
)
GAP = pl.Struct(
    {
        "period_index": pl.Int64,
        "value": pl.Float64,
        "is_estimated": pl.Boolean,
        "has_ended": pl.Boolean,
    }
)
_WORDS = {
    Change.IGNORED: ("ignored", "the job's ignore setting covers it"),
    Change.SPIKE: ("spike", "it is far above what the season and the periods around it suggest"),
    Change.DIP: ("dip", "it is far below what the season and the periods around it suggest"),
    Change.STOCK_OUT: ("stock_out", "a steady line sold nothing for a while"),
    Change.SHOCK: ("shock", "it lies in a sudden fall that was later made good, at least in part"),
    Change.DORMANT: ("dormant", "the series was next to nothing then, so its history starts later"),
    Change.CLOSED: ("closed", "a steady line has sold nothing since, so it is forecast as zero"),
}


def adjustments(job: Job, base: BaseForecasts) -> Iterator[pl.DataFrame]:
    if (prepared := base.prepared) is None:
        return
    first = job.hierarchy.leaves.start
    found = [
        Finding(own.severity, own.kind, own.message, None if own.leaf is None else first + own.leaf)
        for own in base.notes
    ]
    is_own = job.basis.lent.history.leaves == job.history.leaves
    for change, (kind, reason) in _WORDS.items():
        leaves, periods = np.nonzero((prepared.changes == change) & is_own)
        if not len(leaves):
            continue
        rows = pl.DataFrame(
            {
                "period": job.timeline.days(periods),
                "kind": kind,
                "observed": job.history.leaves[leaves, periods],
                "used": np.zeros(len(leaves))
                if change == Change.CLOSED
                else prepared.used[leaves, periods],
                "reason": reason,
            },
            nan_to_null=True,
        )
        yield rows.select(adjustment=pl.struct(pl.all()), series_index=pl.Series(first + leaves))
        message = (
            f"{len(leaves):,} period(s) of {len(set(leaves)):,} series were set aside as {kind}; "
            "see foresum_adjustments"
        )
        found.append(Finding("info", "adjustments", message))
    yield findings(found)


def settled_gaps(job: Job) -> pl.DataFrame:
    """For foresum_history, the gaps that are filled here: in a day's hours, or after an end."""
    hours, values = job.basis.hours, job.history.leaves
    has_ended = job.basis.has_ended & (values == 0)
    is_filled = hours.filled_shares[:, : values.shape[1]] > 0 if hours else has_ended & False
    leaves, periods = np.nonzero(is_filled | (values == 0) if hours else has_ended)
    cells = {"value": values, "is_estimated": is_filled, "has_ended": has_ended}
    rows = pl.DataFrame(
        {"period_index": periods} | {k: own[leaves, periods] for k, own in cells.items()}
    )
    return rows.select(
        gap=pl.struct(pl.all()), series_index=pl.Series(job.hierarchy.leaves.start + leaves)
    )
