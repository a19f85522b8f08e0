"""Where a backtest's forecast origins lie."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from foresum.errors import ForesumError
from foresum.options import Options


class Backtest(Options):
    origins: NonNegativeInt = 4
    step: PositiveInt | None = None  # 1 where origins is set, and otherwise spread out
    window: Annotated[int, Field(ge=2)] | None = None  # periods fitted; none expands
    reselect: bool = True
    forms_from: Literal["first_origin", "whole_sample"] = "first_origin"
    partial_horizons: bool = False  # let origins run on to the last period but one
    intervals: bool = True
    warm_up: NonNegativeInt = 0  # earlier origins that only calibrate intervals
    ex_post: bool = False  # give models the drivers' actual future
    known: tuple[str, ...] = ()  # the drivers and events that are planned, and so known ahead
    against: str = "base"  # the method that Diebold-Mariano tests compare with
    small_sample: bool | None = None  # the classical test with or without its correction

    @model_validator(mode="after")
    def _forms_are_kept(self) -> Self:
        if self.reselect and self.forms_from == "whole_sample":
            raise ForesumError("backtest.forms_from applies to kept forms. Add reselect: false.")
        return self

    def spacing(self, periods: int, horizon: int, season_length: int, year: int) -> int:
        """Periods between origins. Neighbouring ones would be nearly one observation."""
        if self.step or "origins" in self.model_fields_set:
            return self.step or 1
        # A little over half a horizon, so that they fall in different seasons too.
        wanted = min(max(horizon // 2, year // 12 * 2), year // 2) + 1
        last = periods - horizon
        room = last - max(3 * season_length, 8, 2 * last // 3)
        return max(min(wanted, room // (self.origins - 1)), 1)

    def stops(self, periods: int, horizon: int, season_length: int, step: int) -> list[int]:
        """How many periods each origin has seen, oldest first, warm-up included.

        The last origin leaves a whole horizon to score, unless that would leave the first with
        under two seasons to fit. Origins that still have too little are dropped.
        """
        if not self.origins:
            return []
        enough = max(2 * season_length, 8)
        last = max(periods - horizon, enough + (self.origins - 1) * step)
        last = periods - 1 if self.partial_horizons else min(last, periods - 1)
        stops = range(last, max(season_length, 4) - 1, -step)
        return sorted(stops[: self.origins + self.warm_up])
