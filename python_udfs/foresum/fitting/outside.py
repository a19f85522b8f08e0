"""Base forecasts made elsewhere."""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_mean, ratio
from foresum.fitting.base import BaseForecasts
from foresum.forecasters.protocol import Summary
from foresum.hierarchy.temporal import past_blocks


@dataclass(frozen=True)
class Outside:
    means: dict[int, FloatArray]  # (series, slots), by how many periods their origin had seen
    residuals: dict[int, FloatArray]  # by span, up to the last origin; empty if none were given

    def over(self, stand_in: BaseForecasts, stop: int, kept: IntArray) -> BaseForecasts:
        """The `kept` series' forecasts from one origin, with the dynamics of `stand_in`.

        A table of point forecasts says nothing of how errors grow with the horizon. Without
        residuals, the errors are the stand-in's too.
        """
        horizon, residuals = stand_in.horizon, self.residuals
        if residuals and stop < max(self.means):
            finest = residuals[1][kept, stop - stand_in.shocks.shape[1] : stop]
            residuals = {span: past_blocks(finest, span) for span in horizon.spans}
        base = BaseForecasts(
            horizon,
            self.means[stop][kept],
            stand_in.variance,
            stand_in.response,
            stand_in.shocks,
            stand_in.scenarios[..., :0],
            residuals,
            {span: [Summary("external")] * len(kept) for span in horizon.spans},
        )
        if not residuals:
            return base
        factor = ratio(known_mean(residuals[1] ** 2), base.variance[:, horizon.finest.start])
        return replace(
            base,
            variance=base.variance * np.nan_to_num(factor, nan=1)[:, None],
            shocks=residuals[1],
        )
