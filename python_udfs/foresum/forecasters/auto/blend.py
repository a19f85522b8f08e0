"""The model and the plain members as one forecast, weighed by how the members have fared."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.forecasters.auto.evidence import Evidence
from foresum.forecasters.auto.past import Past
from foresum.hierarchy.series import Hierarchy

_SAY = 0.2  # of the size of the leaves that would give way to an aggregate
_HALF_BELIEVED = 0.5  # the relative deviation of errors at which half of a new record is believed
_OWN_PART = 0.7  # of the best member's record; the rest is its record on the whole job


class Weights(NamedTuple):
    """In log odds. studies/design_blend.py fits them on the proving ground."""

    # Of a member among the others: for its errors on this series, on the job, and for straying.
    own: float
    job: float
    distance: float
    # Of the members against the model: at three years of history, for each log of more, for a
    # season too young for the model to fit, and for the errors of the best of them.
    members: float
    age: float
    unfitted_season: float
    best: float
    first: tuple[float, ...]  # each member's, as `Members` lists them, and then the learner's
    by_lead: tuple[float, ...]  # and what it gains further ahead


WEIGHTS = Weights(
    own=-3.4,
    job=-1.9,
    distance=-1.1,
    members=0.8,
    age=-1.5,
    unfitted_season=1.8,
    best=-0.9,
    first=(0.1, -1.2, -0.8, -0.4, -0.5, 1.2, 0.9, -0.4, 0.4, -0.2, 0.6),
    by_lead=(-0.3, 0.3, 0.0, 0.1, 0.1, 0.2, -0.3, 0.0, -0.2, 0.1, -0.1),
)


class Blend(NamedTuple):
    share: FloatArray  # (series, 1) that the members have
    pull: FloatArray  # (series, blocks) how far they move the model
    odds: FloatArray  # (members, series) each one's part of that share


def blend(seen: Evidence, weights: Weights = WEIGHTS) -> Blend:
    odds = weights.own * seen.own + weights.job * seen.job + weights.distance * seen.distance
    odds = np.exp(odds + np.array(weights.first)[:, None]) * seen.has
    by_lead = np.exp(np.outer(weights.by_lead, seen.leads))
    mix = ratio(np.einsum("ms,mb,msb->sb", odds, by_lead, seen.gaps), odds.T @ by_lead)
    best = (seen.has * (_OWN_PART * seen.own + (1 - _OWN_PART) * seen.job)).min(axis=0)
    trust = weights.members + weights.age * seen.age + weights.best * best.clip(None, 0)
    trust += weights.unfitted_season * seen.has_unfitted_season
    share = seen.most * expit(trust)[:, None]
    share *= seen.has.max(axis=0)[:, None]
    return Blend(share, share * mix, ratio(odds, odds.sum(axis=0)))


def beyond_belief(
    model: FloatArray, pull: FloatArray, past: Past, variance: FloatArray
) -> FloatArray:
    """The part of a (series, steps) pull to a new record that the members' errors do not bear out.

    Steady growth goes on. Growth in fits and starts often stops, and then a forecast is absurd.
    """
    record = np.nan_to_num(np.fmax.reduce(past.level, axis=1, keepdims=True))
    excess = (model + pull - np.maximum(model, record)).clip(0)
    return np.asarray(excess * variance / (variance + _HALF_BELIEVED**2))


def say_of_aggregates(hierarchy: Hierarchy, mean: FloatArray, errors: FloatArray) -> FloatArray:
    """(series, steps): how far a series' own model may differ from the sum of its leaves.

    Reconciling hands a difference to the leaves by their squared errors. If one leaf has had wild
    errors, as at its launch, it takes the whole, so its size alone is the measure.
    """
    wild = np.nan_to_num(known_mean(errors**2))[:, None]
    wild = ratio(wild, wild.max(keepdims=True))
    shared_by = ratio(hierarchy.sum_up(wild), hierarchy.sum_up(wild**2))
    return _SAY * hierarchy.sum_up(wild * np.abs(mean)) * shared_by
