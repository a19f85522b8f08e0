"""Drivers and events as each leaf's own regressors, and what leaves learn from each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean, ratio
from foresum.preparation.prepared import Slopes
from foresum.preparation.raw import Raw
from foresum.preparation.regression.backfit import Estimates

_WIDE, _NARROW = 1.0, 0.01  # prior variances of a main effect, and of one derived from it
_ALIKE = 0.8  # of a driver's variation shared by a leaf's rivals, past which theirs adds nothing


class _Regressor(NamedTuple):
    name: str
    component: str
    values: FloatArray  # (leaves, paths, time + horizon)
    unit: FloatArray  # (leaves,) of the driver, or its logarithm, in one of `values`
    variance: float  # of its slope, before anything is seen


@dataclass(frozen=True)
class Regressors:
    each: list[_Regressor]
    values: FloatArray  # (leaves, paths, regressors, time + horizon); zero where there is none

    @property
    def components(self) -> list[str]:
        return [own.component for own in self.each]

    @property
    def unfitted(self) -> Estimates:
        return unfitted(np.tile([own.variance for own in self.each], (len(self.values), 1)))

    def in_event(self, n: int) -> BoolArray:
        """(leaves, time): the periods of history that the job's events account for."""
        is_event = [name.startswith("event") for name in self.components]
        return np.asarray(self.values[:, 0, is_event, :n].any(axis=1))

    def reported(self, slopes: Estimates) -> Slopes:
        """In the drivers' own units."""
        units = np.array([own.unit for own in self.each]).T.reshape(slopes.value.shape)
        units = np.where(np.isfinite(slopes.variance), units, 0.0)
        errors = np.sqrt(1 / (1 / slopes.variance + 1 / slopes.prior_variance))
        names = tuple(own.name for own in self.each)
        return Slopes(names, ratio(slopes.value, units, np.nan), ratio(errors, units, np.nan))


def unfitted(prior_variance: FloatArray) -> Estimates:
    prior, value, unshrunk = np.zeros((3, *prior_variance.shape))
    return Estimates(prior, prior_variance, value, unshrunk, np.full(value.shape, np.inf))


def regressors_of(raw: Raw) -> Regressors:
    drivers, events, each = raw.drivers, raw.known.events, list[_Regressor]()
    paths = drivers.values.shape[1] if drivers else 1
    for d, name in enumerate(drivers.names if drivers else ()):
        assert drivers
        x = drivers.values[raw.hierarchy.leaves, :, d]
        if name in drivers.events:
            each += _of_event(raw, name, np.nan_to_num(x))
        else:
            each += _of_driver(raw, name, x, name not in drivers.unlogged and not (x <= 0).any())
    for e, name in enumerate(raw.known.event_names if events is not None else ()):
        assert events is not None
        dummy = np.repeat(events[:, None, e].astype(np.float64), paths, axis=1)
        each += _of_event(raw, name, dummy)
    none = np.zeros((len(raw.leaves), paths, 0, raw.periods + raw.steps))
    return Regressors(each, np.stack([own.values for own in each], axis=2) if each else none)


def _of_event(raw: Raw, name: str, x: FloatArray) -> Iterator[_Regressor]:
    """The event, and the week or period after it, from which it may have borrowed."""
    after, ones = np.zeros_like(x), np.ones(len(x))
    for lag in range(1, 8 if raw.pace.is_daily else 2):
        after[..., lag:] = np.maximum(after[..., lag:], x[..., :-lag])
    yield _Regressor(name, f"event: {name}", x, ones, _WIDE)
    yield _Regressor(f"after {name}", f"event: {name}", after * (x == 0), ones, _NARROW)


def _of_driver(raw: Raw, name: str, x: FloatArray, logged: bool) -> Iterator[_Regressor]:
    """The driver, its last value, its square, and its mean among the leaf's rivals."""
    hierarchy, n, count = raw.hierarchy, raw.periods, len(x)
    x = np.log(x) if logged else x
    least, most = (edge.reduce(x[:, 0, :n], axis=1, keepdims=True) for edge in (np.fmin, np.fmax))
    has_a_middle = ((x[:, 0, :n] > least) & (x[:, 0, :n] < most)).any()  # a switch has no curve
    x = np.nan_to_num(x - known_mean(x[:, :1, :n])[..., None])
    # Logs are comparable between leaves as they are; an amount only beside its own spread.
    size = np.sqrt(np.mean(x[:, 0, :n] ** 2, axis=1))
    is_share = np.ptp(x[:, 0, :n], axis=1).max() <= 1
    size = np.full(count, np.sqrt(np.mean(size**2))) if logged or is_share else size
    x = ratio(x, size[:, None, None])
    derived = {f"{name} lag 1": np.concatenate([x[..., :1], x[..., :-1]], axis=2)}
    if has_a_middle:
        # Held at the edge of what was seen, since a square soon runs away.
        low, high = (edge(x[:, :1, :n], axis=2, keepdims=True) for edge in (np.min, np.max))
        square = np.clip(x, low, high) ** 2
        derived[f"{name} squared"] = (square - square[:, :1, :n].mean(axis=2)[..., None]) / 2
    for level, above in hierarchy.parents_by_level(hierarchy.levels[-1]).items():
        parents = above[hierarchy.leaves]
        rivals = hierarchy.leaf_counts[parents, None, None] - 1
        others = ratio(hierarchy.sum_up(x)[parents] - x, rivals)
        if np.mean(others * x) < _ALIKE * np.mean(x**2) and others.any():
            derived[f"{name} of the rest of {level}"] = others
    yield _Regressor(name, f"driver: {name}", x, size, _WIDE)
    for term, values in derived.items():
        yield _Regressor(term, f"driver: {name}", values, size, _NARROW)


def pooled(slopes: Estimates, families: list[IntArray]) -> Estimates:
    """Slopes to fit again, whose priors are what all the leaves' estimates say.

    Each family of leaves under one parent may differ from the rest by as much as families do.
    """
    known, noise = np.isfinite(slopes.variance), slopes.variance
    raw = np.where(known, slopes.unshrunk, 0.0)
    between = np.nan_to_num(known_mean(np.where(known, raw, np.nan) ** 2, axis=0))
    for _ in range(3):
        weights = 1 / (noise + between + 1e-12)
        mean = np.broadcast_to(ratio((weights * raw).sum(axis=0), weights.sum(axis=0)), raw.shape)
        doubt = ratio(np.ones(raw.shape[1]), weights.sum(axis=0), 1.0)
        mean = mean * ratio(mean**2, mean**2 + doubt)
        for parents in families:
            _, family = np.unique(parents, return_inverse=True)
            members = sparse.csr_array((np.ones(len(family)), (family, np.arange(len(family)))))
            weight = members @ weights
            away = ratio(members @ (weights * (raw - mean)), weight)
            spread = ratio(np.maximum((weight * away**2 - (weight > 0)).sum(0), 0), weight.sum(0))
            mean = mean + (away * ratio(spread * weight, spread * weight + 1))[family]
        excess = np.where(known, weights**2 * ((raw - mean) ** 2 - np.where(known, noise, 0)), 0)
        between = np.maximum(ratio(excess.sum(axis=0), (weights**2).sum(axis=0)), 0)
    start = unfitted(np.tile(between + doubt, (len(raw), 1)))
    return start._replace(prior=mean, value=mean.copy())
