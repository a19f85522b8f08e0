"""From forecasts of the prepared series to forecasts of the series themselves."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, ratio
from foresum.forecasters.auto.auto import Blended, Settled, blended, settle
from foresum.forecasters.auto.blend import say_of_aggregates
from foresum.forecasters.auto.shares import closing_the_gap
from foresum.forecasters.protocol import Coefficient, Forecasts
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import future_blocks
from foresum.preparation.prepared import Prepared
from foresum.preparation.raw import Raw

_OWN_RECOVERY_DOUBT = 0.4  # of what a leaf's recovery is to bring, besides the doubt they share


class _Views(NamedTuple):
    """What may take a series from the sum of its leaves, by (series, steps)."""

    say: FloatArray  # how far, at the most
    of_model: FloatArray | float  # the share that its own model has
    members: FloatArray


@dataclass(frozen=True)
class _Sums:
    """(series, steps) sums of the leaves' forecasts. An aggregate's effects are its leaves'."""

    views: _Views
    plain: FloatArray
    whole: FloatArray  # with the effects
    size: FloatArray
    scaled_size: FloatArray

    def factor(self, span: int) -> FloatArray:
        return ratio(future_blocks(self.scaled_size, span), future_blocks(self.size, span))

    def mean(self, adjusted: FloatArray, span: int) -> FloatArray:
        own_view = adjusted - future_blocks(self.plain, span)
        own_view *= self.views.of_model * self.factor(span)
        say = future_blocks(self.views.say, span)
        own_view = np.clip(own_view + future_blocks(self.views.members, span), -say, say)
        return np.asarray(future_blocks(self.whole, span) + own_view)


class _Leaves(NamedTuple):
    """The (leaves, steps) forecasts, as the model has them and as they were settled."""

    model: FloatArray
    settled: Settled
    kept: FloatArray  # a forecast that was cut takes its errors and its scenarios down with it
    mix: Blended | None


def put_back(
    raw: Raw,
    prepared: Prepared,
    by_span: dict[int, Forecasts],
    blends: bool,
    threads: int,
    following: FloatArray | None = None,
) -> tuple[dict[int, Forecasts], Settled]:
    """Leaves get their effects and are settled. Aggregates and longer spans move with them.

    `following` is how far each leaf follows the total.
    """
    hierarchy, finest, paths = raw.hierarchy, by_span[1], prepared.factors.shape[1]
    offsets = hierarchy.sum_up(prepared.offset * ~prepared.idle)
    leaves = _settled(raw, prepared, finest, offsets, blends, threads)
    views = _views(hierarchy, prepared, finest, leaves, offsets)

    def sums(forecasts: FloatArray, path: int) -> _Sums:
        plain = forecasts[hierarchy.leaves]
        change, size = prepared.with_effects(plain, path) - leaves.model, np.abs(plain) + 1e-300
        scaled = size * prepared.open_factors(path) * leaves.kept
        parts = plain, leaves.settled.mean + leaves.kept * change, size, scaled
        return _Sums(views, *map(hierarchy.sum_up, parts))

    if following is not None:
        top, before = hierarchy.depths.argmin(), leaves.settled.mean
        total = sums(finest.mean, 0).mean(finest.mean, 1)[top]
        settled = leaves.settled.times(closing_the_gap(before, total, following))
        views.members[top] -= (settled.mean - before).sum(axis=0)
        leaves = leaves._replace(settled=settled)
    baseline, count = sums(finest.mean, 0), max(finest.scenarios.shape[1], paths - 1)
    varied = [sums(_under(finest, k), min(k + 1, paths - 1)) for k in range(count)]
    doubt = hierarchy.sum_up((_OWN_RECOVERY_DOUBT * prepared.recovery * leaves.settled.mean) ** 2)
    found = {span: _moved(own, span, baseline, varied, doubt) for span, own in by_span.items()}
    if leaves.mix:
        size = np.abs(found[1].mean) + offsets
        found[1] = found[1].with_variance(leaves.mix.spread.variance(found[1].variance, size))
    _add_coefficients(prepared, hierarchy, found[1])
    return found, leaves.settled


def _settled(
    raw: Raw, prepared: Prepared, finest: Forecasts, offsets: FloatArray, blends: bool, threads: int
) -> _Leaves:
    rows, deviations, mix = raw.hierarchy.leaves, np.sqrt(finest.variance), None
    model = prepared.with_effects(finest.mean[rows])
    spread = deviations[rows] * prepared.open_factors()
    if blends:
        sizes = np.abs(finest.mean) + offsets
        doubts = ratio(deviations.sum(axis=1), sizes.sum(axis=1))
        mix = blended(raw, prepared, model, doubts, threads)
    settled = settle(raw, prepared, mix.leaves if mix else model, spread)
    kept = ratio(np.abs(settled.mean) + spread, np.abs(model) + spread, 1.0).clip(None, 1)
    return _Leaves(model, settled, kept, mix)


def _views(
    hierarchy: Hierarchy,
    prepared: Prepared,
    finest: Forecasts,
    leaves: _Leaves,
    offsets: FloatArray,
) -> _Views:
    if not leaves.mix:
        return _Views(np.full(finest.mean.shape, np.inf), 1.0, np.zeros(finest.mean.shape))
    scale, mean = leaves.kept * prepared.open_factors(), leaves.settled.mean
    errors = finest.residuals[hierarchy.leaves] * scale.mean(axis=1, keepdims=True)
    view = leaves.mix.view * (hierarchy.sum_up(np.abs(mean)) + offsets)
    return _Views(say_of_aggregates(hierarchy, mean, errors), 1 - leaves.mix.share, view)


def _moved(
    own: Forecasts, span: int, baseline: _Sums, varied: list[_Sums], doubt: FloatArray
) -> Forecasts:
    mean, factor = baseline.mean(own.mean, span), baseline.factor(span)
    scenarios = [effects.mean(_under(own, k), span) for k, effects in enumerate(varied)]
    return replace(
        own,
        mean=mean,
        variance=own.variance * factor**2 + future_blocks(doubt, span),
        bounds=mean[:, None] + (own.bounds - own.mean[:, None]) * factor[:, None],
        # Reconciling weighs errors at the size that they will have.
        residuals=own.residuals * factor.mean(axis=1, keepdims=True),
        scenarios=np.stack(scenarios, 1) if varied else own.scenarios,
    )


def _add_coefficients(prepared: Prepared, hierarchy: Hierarchy, found: Forecasts) -> None:
    if not (slopes := prepared.slopes) or not slopes.names:
        return
    counts = np.count_nonzero(~np.isnan(prepared.adjusted), axis=1)
    for leaf, row in enumerate(range(hierarchy.leaves.start, hierarchy.size)):
        table = Coefficient.table(
            slopes.names, slopes.estimates[leaf], slopes.errors[leaf], counts[leaf]
        )
        seen, summary = (own for own in table if not np.isnan(own.estimate)), found.summaries[row]
        found.summaries[row] = summary._replace(coefficients=(*summary.coefficients, *seen))


def _under(found: Forecasts, scenario: int) -> FloatArray:
    if scenario >= found.scenarios.shape[1]:
        return found.mean
    return np.where(
        np.isnan(found.scenarios[:, scenario]), found.mean, found.scenarios[:, scenario]
    )
