"""Drivers and events as each leaf's own regressors, and what leaves learn from each other."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean, ratio
from foresum.hierarchy.panel import PanelDrivers
from foresum.hierarchy.series import Hierarchy

_WIDE, _NARROW = 1.0, 0.01  # prior variances of a main effect, and of one derived from it


@dataclass(frozen=True)
class Regressors:
    names: tuple[str, ...]
    components: tuple[str, ...]
    values: FloatArray  # (leaves, paths, regressors, time + horizon); zero where there is none
    units: FloatArray  # (leaves, regressors) of the driver, or its logarithm, in one of `values`
    variances: FloatArray  # (regressors,) of the slopes, before anything is seen


def regressors_of(
    hierarchy: Hierarchy,
    shape: tuple[int, int],
    drivers: PanelDrivers | None,
    event_names: tuple[str, ...],
    events: BoolArray | None,
) -> Regressors:
    """`shape` is the periods of history and of horizon. `drivers` are every series'."""
    (n, steps), count = shape, hierarchy.aggregation.shape[1]
    paths = drivers.values.shape[1] if drivers else 1
    found: list[tuple[str, str, FloatArray, FloatArray, float]] = []
    for d, name in enumerate(drivers.names if drivers else ()):
        assert drivers
        x = drivers.values[hierarchy.leaves, :, d]
        if name in drivers.events:
            found.append((name, f"event: {name}", np.nan_to_num(x), np.ones(count), _WIDE))
            continue
        logged = name not in drivers.unlogged and not (x <= 0).any()
        x = np.log(x) if logged else x
        x = np.nan_to_num(x - known_mean(x[:, :1, :n])[..., None])
        # Logs are comparable between leaves as they are; an amount only beside its own spread.
        size = np.sqrt(np.mean(x[:, 0, :n] ** 2, axis=1))
        is_share = np.ptp(x[:, 0, :n], axis=1).max() <= 1
        size = np.full(count, np.sqrt(np.mean(size**2))) if logged or is_share else size
        x = ratio(x, size[:, None, None])
        derived = {f"{name} lag 1": np.concatenate([x[..., :1], x[..., :-1]], axis=2)}
        if len(np.unique(x[:, 0, :n].max(axis=0))) > 2 and len(np.unique(x[0, 0, :n])) != 2:
            # Held at the edge of what was seen, since a square soon runs away.
            low, high = (edge(x[:, :1, :n], axis=2, keepdims=True) for edge in (np.min, np.max))
            square = np.clip(x, low, high) ** 2
            derived[f"{name} squared"] = (square - square[:, :1, :n].mean(axis=2)[..., None]) / 2
        for level, parents in hierarchy.parents_by_level(hierarchy.levels[-1]).items():
            members = sparse.csr_array(
                (np.ones(count), (parents[hierarchy.leaves], np.arange(count)))
            )
            sums = (members @ x.reshape(count, -1))[parents[hierarchy.leaves]].reshape(x.shape)
            others = ratio(sums - x, members.sum(axis=1)[parents[hierarchy.leaves], None, None] - 1)
            # Rivals' prices and offers draw trade away. Where all move alike they add nothing.
            if np.mean(others * x) < 0.8 * np.mean(x**2) and others.any():
                derived[f"{name} of the rest of {level}"] = others
        found.append((name, f"driver: {name}", x, size, _WIDE))
        found += [(term, f"driver: {name}", own, size, _NARROW) for term, own in derived.items()]
    for e, name in enumerate(event_names if events is not None else ()):
        assert events is not None
        dummy = np.repeat(events[:, None, e].astype(np.float64), paths, axis=1)
        found.append((name, f"event: {name}", dummy, np.ones(count), _WIDE))
    if not found:
        return Regressors(
            (), (), np.zeros((count, paths, 0, n + steps)), np.zeros((count, 0)), np.zeros(0)
        )
    names, components, values, units, variances = zip(*found, strict=True)
    return Regressors(
        names, components, np.stack(values, 2), np.stack(units, 1), np.array(variances)
    )


def pooled(raw: FloatArray, variance: FloatArray, families: list[IntArray]) -> FloatArray:
    """(leaves, 2, regressors): the mean and variance of a slope, given the other leaves' estimates.

    Each family of leaves under one parent may differ from the rest by as much as families do.
    """
    known = np.isfinite(variance)
    raw, noise = np.where(known, raw, 0.0), np.where(known, variance, np.inf)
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
    return np.stack([mean, np.broadcast_to(between + doubt, mean.shape)], axis=1)
