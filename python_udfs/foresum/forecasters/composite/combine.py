"""A combination of other forecasters."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from foresum.arrays import FloatArray, known_mean, known_median, ratio
from foresum.errors import ForesumError
from foresum.forecasters.chain import Chain, joined, named_drivers, sound_forecasts
from foresum.forecasters.joint import JointForecaster
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel


class Composite(Forecaster):
    models: Annotated[tuple[Any, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _members_exist(self) -> Self:
        for name, member in self.members:
            if isinstance(member, JointForecaster):
                raise ForesumError(
                    f"{name} fits groups, so it cannot be a member. List it on its own."
                )
        return self

    @cached_property
    def members(self) -> Chain:
        return [build(entry) for entry in self.models]

    @property
    def wants_preparation(self) -> bool:
        return any(member.wants_preparation for _, member in self.members)

    @property
    def wants_blending(self) -> bool:
        return any(member.wants_blending for _, member in self.members)

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        return named_drivers(self.members)


class Combine(Composite):
    statistic: Literal["mean", "median"] = "mean"

    def forecast(self, panel: Panel) -> Forecasts:
        """Members' errors are taken to move together, so their spreads and bounds are averaged."""
        parts = [sound_forecasts(forecaster, panel) for _, forecaster in self.members]
        failed = np.array([part.failed for part in parts])
        centre = known_mean if self.statistic == "mean" else known_median

        def stacked(name: str) -> FloatArray:
            values = np.array([getattr(part, name) for part in parts])
            values[failed] = np.nan
            return values

        means, shocks, varied = stacked("mean"), stacked("shocks"), stacked("scenarios")
        mean, unmoved = centre(means, 0), np.isnan(varied)
        scenarios = centre(np.where(unmoved, means[:, :, None], varied), 0)
        return Forecasts(
            mean=mean,
            variance=known_mean(np.sqrt(stacked("variance")), 0) ** 2,
            response=known_mean(stacked("response"), 0),
            bounds=mean[:, None] + known_mean(stacked("bounds") - means[:, :, None], 0),
            residuals=centre(stacked("residuals"), 0),
            shocks=centre(ratio(shocks, np.sqrt(known_mean(shocks**2))[..., None], np.nan), 0),
            scenarios=np.where(unmoved.all(axis=0), np.nan, scenarios),
            summaries=self._summaries(parts),
        )

    def _summaries(self, parts: Sequence[Forecasts]) -> list[Summary]:
        """Most series share their summary with others, so each is worked out once."""
        found, seen = [], {}
        for own in zip(*(part.summaries for part in parts), strict=True):
            key = tuple((fit.name, id(fit.form), fit.fallback_reason, fit.failure) for fit in own)
            if key not in seen:
                seen[key] = self._summary(own)
            found.append(seen[key])
        return found

    def _summary(self, own: Sequence[Summary]) -> Summary:
        pairs = list(zip(self.members, own, strict=True))
        fits = [(member, fit) for (_, member), fit in pairs if fit.failure is None]
        left_out = [f"{name} was left out: {f.failure}" for (name, _), f in pairs if f.failure]
        if not fits:
            return Summary.failed("; ".join(left_out))
        forms = tuple(fit.form or member for member, fit in fits)
        return Summary(
            f"{self.statistic} of {', '.join(fit.name for _, fit in fits)}",
            fallback_reason=joined([*left_out, *(fit.fallback_reason for _, fit in fits)]),
            form=Combine.model_construct(models=forms, statistic=self.statistic),
        )
