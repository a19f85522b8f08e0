"""What the calendar, drivers, events and steps do to each leaf, and the level that they leave."""

from dataclasses import dataclass

import numpy as np

from foresum.arrays import FloatArray, known_mean
from foresum.preparation.pace import YOUNG_YEARS
from foresum.preparation.prepared import Slopes
from foresum.preparation.raw import Raw
from foresum.preparation.regression.backfit import Estimates, Fitted
from foresum.preparation.regression.calendar import Calendar, put_fitted
from foresum.preparation.regression.regressors import Regressors, pooled, unfitted
from foresum.preparation.regression.scale import log_scale
from foresum.preparation.steps import find_steps
from foresum.runtime.workers import Workers

# In a young leaf, a season and a trend can mimic a step. So a large one, that is not undone later,
# is taken from the history before any season is.
_PLAIN_STEP = 0.9
_SURE, _SURE_IF_LARGE = 5.0, 3.5  # times the level's usual move
_MUCH = 0.3  # of an aggregate; with more set aside in a period, the rest says nothing of it
_LEAST_LOGGED = 1e-3  # of the offset, which was not made for values that are set aside
_ANY_SIZE = 100.0  # the prior variance of a step


@dataclass(frozen=True)
class Effects:
    """In log(value + offset), with a row per leaf."""

    offset: FloatArray  # (leaves, 1)
    observed: FloatArray  # (leaves, time) the history, less `calendar` and `driven`
    level: FloatArray  # (leaves, time) of that, steps included
    errors: FloatArray  # (leaves, time) about the level; NaN where a period was set aside
    noise: FloatArray  # (leaves,)
    calendar: FloatArray  # (leaves, time + steps)
    season: FloatArray  # (leaves, time + steps) the yearly part of `calendar`, less single dates
    driven: FloatArray  # (leaves, paths, time + steps) by drivers and events
    steps: FloatArray  # (leaves, time + steps) earlier levels, less today's
    components: dict[str, FloatArray]  # (leaves, steps) of the calendar, drivers and events
    slopes: Slopes

    @property
    def known(self) -> FloatArray:
        """(leaves, time + steps) of the calendar and the drivers' baseline."""
        return self.calendar + self.driven[:, 0]

    def as_values(self, logs: FloatArray) -> FloatArray:
        return np.exp(logs) - self.offset


def read_effects(raw: Raw, usable: FloatArray, regressors: Regressors, workers: Workers) -> Effects:
    """`usable` is the leaves, with NaN where a period has been set aside."""
    hierarchy, n = raw.hierarchy, raw.periods
    rows, values = np.arange(hierarchy.size)[hierarchy.leaves], _with_sums(raw, usable)
    scale = log_scale(values, raw.signed)
    z, calendar = np.log(values + scale.offset[:, None]), Calendar.of(raw, scale, workers)
    priors, z, x = calendar.leaf_priors(hierarchy, z), z[rows], regressors.values[:, 0, :, :n]
    fitted = calendar.fit(rows, z, priors, x, regressors.unfitted)
    if x.size and len(rows) > 2:
        fitted = calendar.fit(rows, z, priors, x, pooled(fitted.slopes, hierarchy.leaf_parents))
    steps = _refit_with_steps(raw, calendar, z, priors, x, fitted)
    slopes, components = fitted.slopes.value, calendar.by_component(rows, fitted.terms, n)
    for r, name in enumerate(regressors.components):
        own = slopes[:, r, None] * regressors.values[:, 0, r, n:]
        components[name] = components.get(name, 0) + own
    offset, level = scale.offset[rows, None], fitted.level + steps[:, :n]
    by_date = calendar.effects(rows, fitted.terms)
    driven = np.einsum("lr,lprt->lpt", slopes, regressors.values)
    known = by_date[:, :n] + driven[:, 0, :n]
    return Effects(
        offset=offset,
        observed=np.log(np.maximum(raw.leaves + offset, _LEAST_LOGGED * offset)) - known,
        level=level,
        errors=z - known - level,
        noise=fitted.noise,
        calendar=by_date,
        season=calendar.effects(rows, fitted.terms, seasonal=True),
        driven=driven,
        steps=steps - steps[:, -1:],
        components=components,
        slopes=regressors.reported(fitted.slopes),
    )


def _with_sums(raw: Raw, usable: FloatArray) -> FloatArray:
    """Every series, with each leaf's usual value where one was set aside."""
    hierarchy, y = raw.hierarchy, raw.leaves
    usual, aside = np.nan_to_num(known_mean(usable))[:, None], np.isnan(usable) & ~np.isnan(y)
    sums, lost = (hierarchy.sum_up(np.where(aside, usual, rest)) for rest in (np.nan_to_num(y), 0))
    sums[(np.abs(lost) > _MUCH * np.abs(sums)) | ~hierarchy.any_leaf(~np.isnan(y))] = np.nan
    sums[hierarchy.leaves] = usable
    return sums


def _refit_with_steps(
    raw: Raw, calendar: Calendar, z: FloatArray, priors: FloatArray, x: FloatArray, fitted: Fitted
) -> FloatArray:
    """Renew `fitted` for the leaves that have steps. Returns their (leaves, time + steps) sums."""
    pace, n, time = raw.pace, raw.periods, np.arange(raw.periods + raw.steps)
    rows, steps = np.arange(len(z)) + raw.hierarchy.leaves.start, np.zeros((len(z), len(time)))
    if not (raw.clean and pace.step):
        return steps
    bare = z - np.einsum("lr,lrt->lt", fitted.slopes.value, x)
    rest = bare - calendar.effects(rows, fitted.terms)[:, :n]
    lengths = pace.step, pace.settled, pace.cycle
    starts, sizes = find_steps(rest, fitted.noise, *lengths, _SURE)
    young = np.flatnonzero(np.count_nonzero(~np.isnan(z), axis=1) < YOUNG_YEARS * pace.year)
    plain, large = find_steps(bare[young], fitted.noise[young], *lengths, _SURE_IF_LARGE)
    is_plain = (np.abs(large[:, 0]) > _PLAIN_STEP) & (large.prod(axis=1) >= 0)
    starts[young[is_plain]], sizes[young[is_plain]] = plain[is_plain], large[is_plain]
    own = np.flatnonzero(starts[:, 0] >= 0)
    dummies = (time >= starts[own, :, None]) & (starts[own, :, None] >= 0)
    # From the steps' plain sizes, or the level and the season would take them first.
    free = unfitted(np.full(sizes[own].shape, _ANY_SIZE))._replace(value=sizes[own])
    slopes = Estimates(*(np.hstack([a[own], b]) for a, b in zip(fitted.slopes, free, strict=True)))
    both = np.hstack([x[own], dummies[..., :n]])
    again = calendar.fit(rows[own], z[own], priors[own], both, slopes)
    steps[own] = np.einsum("ls,lst->lt", again.slopes.value[:, x.shape[1] :], dummies)
    put_fitted(fitted, own, again)
    return steps
