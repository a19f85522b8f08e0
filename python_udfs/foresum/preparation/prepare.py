"""From a history to the series that are fitted: faults replaced, and known effects taken out."""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import (
    BoolArray,
    DateArray,
    FloatArray,
    known_mean,
    known_median,
    ratio,
)
from foresum.calendars.known import Known
from foresum.hierarchy.panel import PanelDrivers
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.breaks import MOST_STEPS, find_spikes, find_steps, step_sizes
from foresum.preparation.effects import Calendar, Fitted, leaf_priors
from foresum.preparation.faults import Faults, find_faults
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change, Prepared, Slopes
from foresum.preparation.recovery import RECENT, recovery_paths
from foresum.preparation.regressors import Regressors, pooled, regressors_of
from foresum.preparation.terms import SEASON
from foresum.runtime.workers import Workers

LEVEL = "level and trend"
_LARGEST_EFFECT = 6.0  # in logs


@dataclass(frozen=True)
class Raw:
    """What preparation is given. Events and ignored periods are cut to this history."""

    hierarchy: Hierarchy
    leaves: FloatArray  # (leaves, time)
    steps: int
    season_length: int
    pace: Pace
    days: DateArray | None = None
    known: Known = Known()  # noqa: RUF009 - frozen
    drivers: PanelDrivers | None = None
    clean: bool = True
    signed: bool = False  # forecasts may go below zero, though history has not


def prepare(raw: Raw, workers: Workers) -> Prepared:
    y, hierarchy, pace, known = raw.leaves, raw.hierarchy, raw.pace, raw.known
    n, rows = y.shape[1], np.arange(raw.hierarchy.size)[raw.hierarchy.leaves]
    regressors = regressors_of(
        hierarchy, (n, raw.steps), raw.drivers, known.event_names, known.events
    )
    is_event = [name.startswith("event") for name in regressors.components]
    explained = np.asarray(regressors.values[:, 0, is_event, :n].any(axis=1))
    faults = find_faults(
        y, raw.steps, pace, known.ignored, explained, raw.clean, hierarchy.size > len(y)
    )
    changes = faults.changes.copy()
    usable = np.where((changes == Change.NONE) & ~faults.idle[:, :n], y, np.nan)

    z, offset, reach, least_noise = _logs(_for_priors(hierarchy, y, usable), raw.signed)
    calendar = Calendar.of(raw.days, (n, raw.steps), pace, raw.season_length, known, least_noise)
    priors = leaf_priors(calendar, hierarchy, z, reach, workers)
    z, offset = z[hierarchy.leaves], offset[hierarchy.leaves]
    fitted, steps = _fit_leaves(raw, calendar, z, priors, regressors, workers)
    slopes = fitted.slopes[:, 2, : len(regressors.names)]
    driven = np.einsum("lr,lprt->lpt", slopes, regressors.values)
    by_date, season = (
        calendar.effects(rows, fitted.terms),
        calendar.effects(rows, fitted.terms, SEASON),
    )
    effects = by_date + driven[:, 0]
    level = fitted.level + steps[:, :n]
    logs = np.log(np.maximum(y + offset[:, None], 1e-3 * offset[:, None]))
    if raw.clean:
        errors = np.where(explained, np.nan, z - effects[:, :n] - level)
        spikes = find_spikes(errors, logs - level, fitted.noise, pace.cycle, pace.blip)
        changes[spikes] = np.where(errors[spikes] > 0, Change.SPIKE, Change.DIP)

    floor = np.where((y < 0).any(axis=1), -np.inf, 0.0)[:, None]
    observed = logs - effects[:, :n]
    filled = (changes != Change.NONE) | faults.idle[:, :n]
    plain = np.where(filled, level, observed)
    trend, cut = _recover(raw, faults, plain, observed, level, steps)
    used = np.maximum(np.exp(plain + effects[:, :n]) - offset[:, None], floor)

    # A forecaster fits a short season itself, given three of them; fewer are better borrowed.
    cut |= np.cumsum((faults.changes == Change.NONE) & ~np.isnan(y), axis=1) == 0
    lengths = np.count_nonzero(~cut, axis=1)
    is_young = (lengths < 3 * raw.season_length) & season.any(axis=1)
    seasonless = pace.is_fine | is_young
    left_in = np.where(seasonless[:, None], 0.0, season)
    removed = by_date - left_in + trend
    adjusted = np.exp(plain + left_in[:, :n] - trend[:, :n]) - offset[:, None]
    # What nothing was done to stays itself, to the last digit.
    untouched = ~filled & (removed[:, :n] == 0) & (driven[:, 0, :n] == 0)
    adjusted = np.where(untouched, y, adjusted if pace.is_fine else np.maximum(adjusted, floor))
    is_closed = (changes == Change.CLOSED).any(axis=1) | cut.all(axis=1)
    adjusted = np.where(
        is_closed[:, None], np.where(np.isnan(y), np.nan, 0.0), np.where(cut, np.nan, adjusted)
    )
    changes[cut & (changes == Change.NONE) & ~filled & ~np.isnan(y)] = Change.DORMANT
    used[cut | (changes == Change.CLOSED)] = np.nan

    components = calendar.by_component(rows, fitted.terms, n)
    components[SEASON] = components[SEASON] - left_in[:, n:]
    components[LEVEL] = trend[:, n:]
    for r, name in enumerate(regressors.components):
        components[name] = (
            components.get(name, 0) + slopes[:, r, None] * regressors.values[:, 0, r, n:]
        )
    future = np.clip(removed[:, None, n:] + driven[:, :, n:], -_LARGEST_EFFECT, _LARGEST_EFFECT)
    return Prepared(
        adjusted,
        changes,
        filled,
        used,
        offset,
        np.exp(future),
        faults.idle[:, n:] | is_closed[:, None],
        seasonless,
        np.abs(trend[:, n:] - trend[:, n - 1 : n]),
        components,
        _slopes(regressors, fitted),
        faults.notes,
    )


def fill_ignored(raw: Raw, workers: Workers) -> Prepared | None:
    """The series as they are, but for the ignored periods. None if there are none."""
    if raw.known.ignored is None or not raw.known.ignored.any():
        return None
    found = prepare(replace(raw, clean=False), workers)
    return Prepared(
        np.where(found.changes == Change.NONE, raw.leaves, found.used),
        found.changes,
        found.filled,
        found.used,
        found.offset,
        np.ones_like(found.factors),
        found.idle,
        np.zeros_like(found.seasonless),
        found.recovery,
        notes=found.notes,
    )


def _for_priors(hierarchy: Hierarchy, y: FloatArray, usable: FloatArray) -> FloatArray:
    """Every series, with an aggregate unknown where much of it has been set aside."""
    usual = np.nan_to_num(known_mean(usable))[:, None]
    aside = np.isnan(usable) & ~np.isnan(y)
    sums, lost = (
        hierarchy.sum_up(np.where(aside, usual, other)) for other in (np.nan_to_num(y), 0)
    )
    values = np.where(
        (np.abs(lost) > 0.3 * np.abs(sums)) | ~hierarchy.any_leaf(~np.isnan(y)), np.nan, sums
    )
    values[hierarchy.leaves] = usable
    return values


def _logs(values: FloatArray, signed: bool) -> tuple[FloatArray, ...]:
    """log(value + offset); the offsets; how much of a relative change shows; the least noise.

    The offset is slight for a steady series. It grows with the zeros and the noise, so that effects
    on a sparse series, or one that crosses zero, are in effect added and not multiplied.
    """
    known = ~np.isnan(values)
    size = np.nan_to_num(known_mean(np.abs(values)))
    typical = np.nan_to_num(known_median(np.abs(values)))
    size = np.where(typical > 0, np.minimum(size, 2 * typical), size)  # a typo must not set it
    size = np.where(size > 0, size, 1.0)
    zeros = ratio(np.count_nonzero(values == 0, axis=1).astype(np.float64), known.sum(axis=1))
    lowest = np.where(known, values, 0.0).min(axis=1)
    offset = size * (0.02 + 3 * zeros + 10 * zeros**4 + 2 * signed) - 2 * np.minimum(lowest, 0)
    are_counts = (np.nan_to_num(values) % 1 == 0).all(axis=1)
    offset += 2 * are_counts
    z = np.log(values + offset[:, None])
    # Small counts vary by chance, and a median sees no noise at all where most values are zero.
    by_chance = are_counts * 0.7 * np.sqrt(size) / (size + offset)
    rough = np.nan_to_num(np.sqrt(known_mean(np.diff(z) ** 2) / 2))
    return z, offset, size / (size + offset), np.maximum(by_chance, 0.9 * rough * (zeros > 0.2))


def _fit_leaves(
    raw: Raw,
    calendar: Calendar,
    z: FloatArray,
    priors: FloatArray,
    regressors: Regressors,
    workers: Workers,
) -> tuple[Fitted, FloatArray]:
    """The leaves' regressions, and the (leaves, time + steps) sums of their steps to new levels."""
    (count, n), hierarchy, pace = z.shape, raw.hierarchy, raw.pace
    rows, x = np.arange(hierarchy.size)[hierarchy.leaves], regressors.values[:, 0, :, :n]
    slopes = np.zeros((count, 5, x.shape[1]))
    slopes[:, 1], slopes[:, 4] = regressors.variances, np.inf
    fitted = calendar.fit(rows, z, priors, workers, x, slopes)
    if x.size and count > 2:
        above = hierarchy.parents_by_level(hierarchy.levels[-1]).values()
        slopes[:, :2] = pooled(
            fitted.slopes[:, 3], fitted.slopes[:, 4], [own[rows] for own in above]
        )
        slopes[:, 2] = slopes[:, 0]
        fitted = calendar.fit(rows, z, priors, workers, x, slopes)
    steps, starts = np.zeros((count, n + raw.steps)), np.full((count, MOST_STEPS), -1)
    own = np.arange(count if raw.clean and pace.step else 0)
    # Twice, since a step that is not yet fitted leaks into the season and blurs its own edge:
    # first leniently, and then to confirm.
    for sure in (3.0, 5.0):
        rest = z[own] - calendar.effects(rows[own], fitted.terms[own])[:, :n]
        rest -= np.einsum("lr,lrt->lt", fitted.slopes[own, 2], x[own])
        found = find_steps(rest, fitted.noise[own], pace.step, pace.settled, pace.cycle, sure)
        moved = (found != starts[own]).any(axis=1)
        own = own[moved]
        starts[own] = found[moved]
        dummies = (np.arange(n + raw.steps) >= starts[own, :, None]) & (starts[own, :, None] >= 0)
        free = np.zeros((len(own), 5, MOST_STEPS))
        free[:, 1] = 100.0
        # From the steps' plain sizes, or the level and the season would take them first.
        free[:, 2] = step_sizes(rest[moved], starts[own], pace.step)
        both = np.hstack([x[own], dummies[..., :n]]), np.dstack([slopes[own], free])
        again = calendar.fit(rows[own], z[own], priors[own], workers, *both)
        steps[own] = np.einsum("ls,lst->lt", again.slopes[:, 2, x.shape[1] :], dummies)
        again = again._replace(slopes=again.slopes[..., : x.shape[1]])
        for whole, part in zip(fitted, again, strict=True):
            whole[own] = part
    # So that it is the past that is brought to today's level.
    return fitted._replace(level=fitted.level + steps[:, -1:]), steps - steps[:, -1:]


def _recover(
    raw: Raw,
    faults: Faults,
    plain: FloatArray,
    observed: FloatArray,
    level: FloatArray,
    trend: FloatArray,
) -> tuple[FloatArray, BoolArray]:
    """Add recent shocks' recoveries to the `trend` that is taken out, and fill them in `plain`.

    Also returns the periods to cut off: a leaf that was next to nothing before its shock starts
    after it.
    """
    n, cut = plain.shape[1], np.zeros(plain.shape, np.bool_)
    shock, time = faults.changes == Change.SHOCK, np.arange(plain.shape[1])
    ends = np.where(shock, time + 1, 0).max(axis=1)
    # After a brief shock that is well over, the series' own past is the better guide.
    length, since_end = np.count_nonzero(shock[:, -3 * raw.pace.cycle :], axis=1), n - ends
    is_open = ~faults.idle[:, -1 - raw.steps :].all(axis=1)
    own = np.flatnonzero((since_end < np.minimum(2 * length, RECENT * raw.pace.year)) & is_open)
    if not len(own):
        return trend, cut
    ends, trend = ends[own], trend.copy()
    starts = np.where(~shock[own] & (time < ends[:, None]), time + 1, 0).max(axis=1)
    existed = (starts > 0) & ~np.isnan(raw.leaves[own, starts - 1])
    before = np.where(existed, np.exp(level[own, starts - 1]), 0.0)
    levels = np.where(shock[own] & ~faults.idle[own, :n], observed[own], plain[own])
    levels = np.where(np.isnan(raw.leaves[own]), np.nan, np.exp(levels))
    paths, on_line = recovery_paths(
        levels, before, ends, faults.shared_shock[ends - 1], raw.pace, raw.steps
    )
    paths[:, :n] = np.where(on_line, paths[:, :n], np.exp(level[own]))
    is_new = before < 0.2 * paths[:, n - 1]
    anchor = np.log(np.where(is_new, paths[:, n - 1], before))[:, None]
    since = np.arange(n + raw.steps) >= ends[:, None]
    inside = (time >= starts[:, None]) & ~since[:, :n]
    earlier = trend[own] - trend[own, starts - 1][:, None]
    trend[own] = np.where(
        since, np.log(paths) - anchor, earlier * (np.arange(n + raw.steps) < starts[:, None])
    )
    plain[own] = np.where(inside, anchor, plain[own])
    cut[own] = is_new[:, None] & ~since[:, :n]
    return trend, cut


def _slopes(regressors: Regressors, fitted: Fitted) -> Slopes:
    estimates, variance, prior = fitted.slopes[:, 2], fitted.slopes[:, 4], fitted.slopes[:, 1]
    errors = np.sqrt(1 / (1 / variance + 1 / prior))
    seen = np.where(np.isfinite(variance), 1.0, np.nan)
    return Slopes(
        regressors.names, *(ratio(seen * v, regressors.units, np.nan) for v in (estimates, errors))
    )
