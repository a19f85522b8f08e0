"""Put what preparation took out back into forecasts."""

from dataclasses import replace

import numpy as np

from foresum.arrays import FloatArray
from foresum.forecasters.protocol import Coefficient, Forecasts
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import future_blocks
from foresum.preparation.prepared import Prepared


def put_back(
    prepared: Prepared, hierarchy: Hierarchy, by_span: dict[int, Forecasts]
) -> dict[int, Forecasts]:
    """Forecasts of the adjusted series, by span, as forecasts of the series themselves."""
    finest, found = by_span[1], {}
    count = max(finest.scenarios.shape[1], prepared.factors.shape[1] - 1)
    baseline = prepared.put_back(hierarchy, finest.mean)
    last = prepared.factors.shape[1] - 1
    varied = [
        prepared.put_back(hierarchy, _under(finest, k), min(k + 1, last)) for k in range(count)
    ]
    for span, own in by_span.items():
        mean, factor = baseline.mean(own.mean, span), baseline.factor(span)
        scenarios = [effects.mean(_under(own, k), span) for k, effects in enumerate(varied)]
        # How far a recovery will go is in doubt for each leaf, besides the doubt that they share.
        doubt = future_blocks(
            hierarchy.sum_up((0.4 * prepared.recovery * baseline.whole[hierarchy.leaves]) ** 2),
            span,
        )
        found[span] = replace(
            own,
            mean=mean,
            variance=own.variance * factor**2 + doubt,
            bounds=mean[:, None] + (own.bounds - own.mean[:, None]) * factor[:, None],
            # Reconciling weighs errors at the size that they will have.
            residuals=own.residuals * factor.mean(axis=1, keepdims=True),
            scenarios=np.stack(scenarios, 1) if count else own.scenarios,
        )
    if (slopes := prepared.slopes) and slopes.names:
        summaries, counts = (
            found[1].summaries,
            np.count_nonzero(~np.isnan(prepared.adjusted), axis=1),
        )
        for leaf, row in enumerate(range(hierarchy.leaves.start, hierarchy.size)):
            table = Coefficient.table(
                slopes.names, slopes.estimates[leaf], slopes.errors[leaf], counts[leaf]
            )
            seen = tuple(own for own in table if not np.isnan(own.estimate))
            summaries[row] = summaries[row]._replace(
                coefficients=summaries[row].coefficients + seen
            )
    return found


def _under(found: Forecasts, scenario: int) -> FloatArray:
    if scenario >= found.scenarios.shape[1]:
        return found.mean
    return np.where(
        np.isnan(found.scenarios[:, scenario]), found.mean, found.scenarios[:, scenario]
    )
