"""The calendar's effects on every leaf, each learnt with its parents' as the prior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, DateArray, FloatArray, IntArray
from foresum.calendars.known import Known
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.backfit import Design, backfit
from foresum.preparation.holiday_terms import holiday_groups
from foresum.preparation.pace import Pace
from foresum.preparation.terms import Terms, calendar_groups
from foresum.runtime.workers import Workers

_VALUES_AT_ONCE = 30_000


class Fitted(NamedTuple):
    terms: FloatArray  # (series, terms), padded to the widest set of holidays
    level: FloatArray  # (series, time)
    noise: FloatArray  # (series,)
    slopes: FloatArray  # (series, 5, regressors), as in backfit


@dataclass(frozen=True)
class Calendar:
    """The terms for each set of holidays, over history and horizon."""

    terms: list[Terms]
    designs: list[Design]
    place_of: IntArray  # (series,)
    least_noise: FloatArray  # (series,)

    @classmethod
    def of(
        cls,
        days: DateArray | None,
        shape: tuple[int, int],
        pace: Pace,
        season: int,
        known: Known,
        least_noise: FloatArray,
    ) -> "Calendar":
        """`shape` is the periods of history and of horizon."""
        series, (n, steps) = len(least_noise), shape
        shared = calendar_groups(days, n, steps, pace, season)
        width, terms = sum(group.columns.shape[1] for group in shared), []
        for places in known.places:
            own, nearest = (
                holiday_groups(places, days, pace) if places and days is not None else ([], ())
            )
            terms.append(Terms((*shared, *own), width, nearest))
        place_of = np.zeros(series, np.int64) if known.place_of is None else known.place_of
        return cls(terms, [_design(own, n, pace, season) for own in terms], place_of, least_noise)

    @property
    def width(self) -> int:
        return max(len(design.starts) - 1 for design in self.designs)

    def fit(
        self,
        rows: IntArray,
        z: FloatArray,
        priors: FloatArray,
        workers: Workers,
        x: FloatArray | None = None,
        slopes: FloatArray | None = None,
    ) -> Fitted:
        """The series `rows`, whose arrays these are."""
        x = np.zeros((len(z), 0, z.shape[1])) if x is None else x
        slopes = np.zeros((len(z), 5, 0)) if slopes is None else slopes
        found = Fitted(np.zeros(priors.shape), np.empty(z.shape), np.empty(len(z)), slopes.copy())
        parts, calls = [], []
        for place, design in enumerate(self.designs):
            own, width = np.flatnonzero(self.place_of[rows] == place), len(design.starts) - 1
            size = max(_VALUES_AT_ONCE // z.shape[1], 1)
            for start in range(0, len(own), size):
                part = own[start : start + size]
                arrays = (
                    z[part],
                    priors[part, :width],
                    x[part],
                    slopes[part],
                    self.least_noise[rows[part]],
                )
                parts.append(part)
                calls.append((design, *map(np.ascontiguousarray, arrays)))
        for part, (terms, *rest) in zip(parts, workers.map(_backfit, calls), strict=True):
            found.terms[part, : terms.shape[1]] = terms
            found.level[part], found.noise[part], found.slopes[part] = rest
        return found

    def effects(self, rows: IntArray, found: FloatArray, only: str | None = None) -> FloatArray:
        """(rows, time + horizon) sums of the terms `found`; with `only`, of that component's."""
        out = np.zeros((len(rows), self.terms[0].groups[0].columns.shape[0]))
        for place, terms in enumerate(self.terms):
            own = np.flatnonzero(self.place_of[rows] == place)
            for group, start in zip(terms.groups, terms.edges, strict=False):
                if only in (None, group.component):
                    out[own] += _times(
                        found[own, start : start + group.columns.shape[1]], group.columns
                    )
        return out

    def by_component(self, rows: IntArray, found: FloatArray, n: int) -> dict[str, FloatArray]:
        """`effects` after the first `n` periods, by the names that users see."""
        out: dict[str, FloatArray] = {}
        for place, terms in enumerate(self.terms):
            own = np.flatnonzero(self.place_of[rows] == place)
            names = np.array([f"holiday: {name}" for name in terms.nearest[n:]])
            for group, start in zip(terms.groups, terms.edges, strict=False):
                values = _times(
                    found[own, start : start + group.columns.shape[1]], group.columns[n:]
                )
                for name in (
                    [group.component] if group.component else np.unique(names[values.any(axis=0)])
                ):
                    total = out.setdefault(str(name), np.zeros((len(rows), values.shape[1])))
                    total[own] += values if group.component else values * (names == name)
        return out


def _times(found: FloatArray, columns: sparse.csc_array) -> FloatArray:
    is_dense = columns.nnz > 0.2 * np.prod(columns.shape)
    return np.asarray(found @ (columns.toarray() if is_dense else columns).T)


def _backfit(design: Design, z: FloatArray, *arrays: FloatArray) -> tuple[FloatArray, ...]:
    return backfit(z, design, *arrays)


def _design(terms: Terms, n: int, pace: Pace, season: int) -> Design:
    past = terms.matrix[:n]
    past.sort_indices()
    traits = [
        (g.is_slow, g.is_yearly, g.doubt, g.is_late, g.fewest, g.largest, g.is_unanimous)
        for g in terms.groups
    ]
    return Design(
        past.indptr.astype(np.int64),
        past.indices.astype(np.int64),
        past.data,
        terms.edges,
        np.array(traits, dtype=np.float64),
        0.5 ** (np.arange(n)[::-1] / pace.half_life),
        float(pace.year),
        float(pace.local),
        1 if pace.is_fine else season,
    )


def leaf_priors(
    calendar: Calendar, hierarchy: Hierarchy, z: FloatArray, reach: FloatArray, workers: Workers
) -> FloatArray:
    """Fit the aggregates of (series, time) values from the top down, and return the leaves' priors.

    `reach` is how much of a relative change in each series shows in its `z`.
    """
    found, priors = np.zeros((2, hierarchy.size, calendar.width))
    is_leaf, terms = np.arange(hierarchy.size) >= hierarchy.leaves.start, calendar.terms[0]
    # Single dates stand in for holidays, so like them they pass only within one set of countries.
    is_local = np.arange(calendar.width) >= terms.shared
    for group, start, stop in zip(terms.groups, terms.edges, terms.edges[1:], strict=False):
        is_local[start:stop] |= group.is_late
    for level in hierarchy.structure.levels:
        rows = np.flatnonzero(hierarchy.levels == level)
        parents = [above[rows] for above in hierarchy.parents_by_level(level).values()]
        alike: list[BoolArray] = [calendar.place_of[p] == calendar.place_of[rows] for p in parents]
        for above, same in zip(parents, alike, strict=True):
            share = (same / np.maximum(np.sum(alike, axis=0), 1))[:, None]
            priors[rows] += found[above] * np.where(is_local, share, 1 / len(parents))
        priors[rows] *= reach[rows, None]
        if len(rows := rows[~is_leaf[rows]]):
            found[rows] = (
                calendar.fit(rows, z[rows], priors[rows], workers).terms / reach[rows, None]
            )
    return np.asarray(priors[hierarchy.leaves])
