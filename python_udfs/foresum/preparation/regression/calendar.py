"""The calendar's terms for a whole hierarchy, each series' learnt with its parents' as prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray, IntArray
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.raw import Raw
from foresum.preparation.regression.backfit import Design, Estimates, Fitted, backfit
from foresum.preparation.regression.holiday_terms import holiday_groups
from foresum.preparation.regression.regressors import unfitted
from foresum.preparation.regression.scale import LogScale
from foresum.preparation.regression.terms import Terms, calendar_groups
from foresum.runtime.workers import Workers

_VALUES_AT_ONCE = 30_000
_DENSE = 0.2  # of a matrix filled, past which a dense product is the quicker


@dataclass(frozen=True)
class Calendar:
    """The terms for each set of holidays, over history and horizon."""

    terms: list[Terms]
    designs: list[Design]
    place_of: IntArray  # (series,)
    scale: LogScale
    workers: Workers

    @classmethod
    def of(cls, raw: Raw, scale: LogScale, workers: Workers) -> "Calendar":
        days, known, terms = raw.days, raw.known, []
        shared = calendar_groups(days, raw.periods, raw.steps, raw.pace, raw.season_length)
        width = sum(group.columns.shape[1] for group in shared)
        for places in known.places:
            own, nearest = (
                ([], ()) if days is None else holiday_groups(places, days, raw.periods, raw.pace)
            )
            terms.append(Terms((*shared, *own), width, nearest))
        place_of = known.place_of
        place_of = np.zeros(raw.hierarchy.size, np.int64) if place_of is None else place_of
        return cls(terms, [_design(own, raw) for own in terms], place_of, scale, workers)

    def fit(
        self, rows: IntArray, z: FloatArray, priors: FloatArray, x: FloatArray, slopes: Estimates
    ) -> Fitted:
        """The series `rows`, whose arrays these are."""
        found, parts, calls = Fitted(priors.copy(), z.copy(), np.empty(len(z)), slopes), [], []
        size = max(_VALUES_AT_ONCE // z.shape[1], 1)
        for place, design in enumerate(self.designs):
            own, width = np.flatnonzero(self.place_of[rows] == place), len(design.starts) - 1
            for part in (own[start : start + size] for start in range(0, len(own), size)):
                arrays = z[part], x[part], priors[part, :width]
                logs, own_x, prior = map(np.ascontiguousarray, arrays)
                own_slopes = Estimates(*(field[part] for field in slopes))
                start = Fitted(prior, logs.copy(), np.empty(len(part)), own_slopes)
                parts.append(part)
                calls.append((logs, design, own_x, self.scale.least_noise[rows[part]], start))
        for part, fitted in zip(parts, self.workers.map(_backfit, calls), strict=True):
            put_fitted(found, part, fitted)
        return found

    def leaf_priors(self, hierarchy: Hierarchy, z: FloatArray) -> FloatArray:
        """Fit the aggregates of (series, time) logs from the top down, as far as the leaves."""
        width, terms = max(len(design.starts) - 1 for design in self.designs), self.terms[0]
        (found, priors), reach = np.zeros((2, hierarchy.size, width)), self.scale.reach[:, None]
        # Single dates stand in for holidays, so they too pass only within one set of countries.
        is_local = np.arange(width) >= terms.shared
        for group, start, stop in zip(terms.groups, terms.edges, terms.edges[1:], strict=False):
            is_local[start:stop] |= group.is_late
        for level in hierarchy.structure.levels:
            rows = np.flatnonzero(hierarchy.levels == level)
            parents = [above[rows] for above in hierarchy.parents_by_level(level).values()]
            alike = [self.place_of[above] == self.place_of[rows] for above in parents]
            for above, same in zip(parents, alike, strict=True):
                share = (same / np.maximum(np.sum(alike, axis=0), 1))[:, None]
                priors[rows] += found[above] * np.where(is_local, share, 1 / len(parents))
            priors[rows] *= reach[rows]
            if len(rows := rows[rows < hierarchy.leaves.start]):
                x = np.zeros((len(rows), 0, z.shape[1]))
                fitted = self.fit(rows, z[rows], priors[rows], x, unfitted(x.sum(axis=2)))
                found[rows] = fitted.terms / reach[rows]
        return np.asarray(priors[hierarchy.leaves])

    def effects(self, rows: IntArray, found: FloatArray, seasonal: bool = False) -> FloatArray:
        """(rows, time + horizon) sums of the terms `found`, or of those that are yearly season."""
        out = np.zeros((len(rows), self.terms[0].groups[0].columns.shape[0]))
        for place, terms in enumerate(self.terms):
            own = np.flatnonzero(self.place_of[rows] == place)
            for group, start in zip(terms.groups, terms.edges, strict=False):
                if group.is_season or not seasonal:
                    out[own] += _times(found[own], start, group.columns)
        return out

    def by_component(self, rows: IntArray, found: FloatArray, n: int) -> dict[str, FloatArray]:
        """`effects` after the first `n` periods, by the names that users see."""
        out: dict[str, FloatArray] = {}
        for place, terms in enumerate(self.terms):
            own = np.flatnonzero(self.place_of[rows] == place)
            names = np.array([f"holiday: {name}" for name in terms.nearest[n:]])
            for group, start in zip(terms.groups, terms.edges, strict=False):
                values, given = _times(found[own], start, group.columns[n:]), group.component
                for name in [given] if given else np.unique(names[values.any(axis=0)]):
                    total = out.setdefault(str(name), np.zeros((len(rows), values.shape[1])))
                    total[own] += values if given else values * (names == name)
        return out


def put_fitted(whole: Fitted, rows: IntArray, part: Fitted) -> None:
    """Terms are padded to the widest set of holidays, and slopes that `whole` lacks are dropped."""
    whole.terms[rows, : part.terms.shape[1]] = part.terms
    whole.level[rows], whole.noise[rows] = part.level, part.noise
    for field, own in zip(whole.slopes, part.slopes, strict=True):
        field[rows] = own[:, : field.shape[1]]


def _times(found: FloatArray, start: int, columns: sparse.csc_array) -> FloatArray:
    matrix = columns.toarray() if columns.nnz > _DENSE * np.prod(columns.shape) else columns
    return np.asarray(found[:, start : start + columns.shape[1]] @ matrix.T)


def _backfit(z: FloatArray, design: Design, x: FloatArray, least: FloatArray, to: Fitted) -> Fitted:
    """A cluster can be sent this by name."""
    return backfit(z, design, x, least, to)


def _design(terms: Terms, raw: Raw) -> Design:
    past, pace = terms.matrix[: raw.periods], raw.pace
    past.sort_indices()
    traits: dict[str, Any] = {
        name: np.array([getattr(group, name) for group in terms.groups], kind)
        for kind, names in (
            (np.bool_, ("is_slow", "is_yearly", "is_late", "is_unanimous")),
            (np.float64, ("doubt", "fewest", "largest")),
        )
        for name in names
    }
    return Design(
        starts=past.indptr.astype(np.int64),
        rows=past.indices.astype(np.int64),
        values=past.data,
        edges=terms.edges,
        recency=0.5 ** (np.arange(raw.periods)[::-1] / pace.half_life),
        year=float(pace.year),
        local=float(pace.local),
        season=1 if pace.is_fine else raw.season_length,
        **traits,
    )
