"""The stepwise search of Hyndman and Khandakar (2008), over one differenced series."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.arima import kernel
from foresum.forecasters.series import UnfitError, criterion

_SAFE_RADIUS = 1.01  # roots nearer the unit circle than this give unstable forecasts
_MOST_MODELS = 94


class Terms(NamedTuple):
    ar: int
    ma: int
    seasonal_ar: int
    seasonal_ma: int
    constant: bool


class Estimate(NamedTuple):
    terms: Terms
    score: float
    deviance: float
    point: FloatArray
    gram: FloatArray


@dataclass(frozen=True)
class Search:
    y: FloatArray
    regressors: FloatArray  # (count, time), without the constant
    season_length: int
    corrected: bool

    def order(self, terms: Terms) -> IntArray:
        return np.array([*terms[:4], self.season_length], dtype=np.int64)

    def design(self, terms: Terms) -> FloatArray:
        return (
            np.vstack([self.regressors, np.ones(len(self.y))])
            if terms.constant
            else self.regressors
        )

    def conditional(self, terms: Terms) -> Estimate:
        design = self.design(terms)
        if len(self.regressors):
            slopes = np.linalg.lstsq(design.T, self.y)[0]
        else:
            slopes = np.full(len(design), self.y.mean())
        start = np.concatenate([np.zeros(sum(terms[:4])), slopes])
        if len(self.y) - terms.ar - terms.seasonal_ar * self.season_length <= len(start) + 2:
            return Estimate(terms, np.inf, np.inf, start, np.empty((0, 0)))
        return self._improved(terms, start, exact=False)

    def exact(self, start: Estimate) -> Estimate:
        return self._improved(start.terms, start.point, exact=True)

    def best(self, allow_constant: bool) -> Estimate:
        """Search by conditional sum of squares; the winner is the best whose exact fit is safe."""
        third, m = len(self.y) // 3, self.season_length
        most = np.array(
            [min(5, third, m - 1 if m > 1 else 5)] * 2 + [min(2, third // m) * (m > 1)] * 2
        )
        tried: dict[Terms, Estimate] = {}

        def score(terms: Terms) -> float:
            if terms not in tried:
                found = self.conditional(terms)
                tried[terms] = found if self._safe(found) else found._replace(score=np.inf)
            return tried[terms].score

        starts = np.minimum([(2, 2, 1, 1), (0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1)], most).tolist()
        firsts = [
            *(Terms(p, q, sp, sq, allow_constant) for p, q, sp, sq in starts),
            Terms(0, 0, 0, 0, False),
        ]
        current: Terms | None = min(firsts, key=score)
        while current and len(tried) < _MOST_MODELS:
            bar = score(current)
            near = _neighbours(current, most.tolist(), allow_constant)
            current = next((terms for terms in near if score(terms) < bar), None)
        for candidate in sorted(tried.values(), key=lambda found: found.score):
            if candidate.score < np.inf and self._safe(winner := self.exact(candidate)):
                return winner
        raise UnfitError("no ARIMA model could be estimated")

    def _improved(self, terms: Terms, start: FloatArray, exact: bool) -> Estimate:
        deviance, point, gram = kernel.estimate(
            self.y, self.design(terms), start, self.order(terms), exact
        )
        score = criterion(deviance, len(point) + 1, len(self.y), self.corrected)
        return Estimate(terms, score, deviance, point, gram)

    def _safe(self, found: Estimate) -> bool:
        return found.score < np.inf and kernel.admissible(
            found.point, self.order(found.terms), _SAFE_RADIUS
        )


def _neighbours(terms: Terms, most: list[int], allow_constant: bool) -> Iterator[Terms]:
    moves = [(-1, 0), (0, -1), (1, 0), (0, 1), *product((-1, 1), repeat=2)]
    for change in [*((0, 0, *move) for move in moves), *((*move, 0, 0) for move in moves)]:
        p, q, sp, sq = counts = [count + step for count, step in zip(terms, change, strict=False)]
        if all(0 <= count <= limit for count, limit in zip(counts, most, strict=True)):
            yield Terms(p, q, sp, sq, terms.constant)
    if allow_constant:
        yield terms._replace(constant=not terms.constant)
