"""The lengths of time that preparation and `auto` reason in, as numbers of a job's periods."""

from dataclasses import dataclass

from foresum.calendars.periods import Grain

YOUNG_YEARS = 3  # with fewer, a step or a bend in the trend can pass for a season
YEARS_FOR_DUMMIES, YEARS_FOR_WAVES = 1.9, 1.05  # before a season can be told from the trend at all


@dataclass(frozen=True)
class Pace:
    year: float
    cycle: int  # after which a period is like itself again: a year, in whole weeks for days
    block: int  # what shocks are looked for in: about a month
    local: float  # the reach of the level's quick movements
    step: int  # compared on either side of a step to a new level; 0 looks for none
    settled: int  # after a step, before it is believed
    closed: int  # of zeros, before a line counts as closed
    blip: int  # at the very end, that may still be taken for a fault
    half_life: float  # of what the past says about the calendar

    @property
    def is_fine(self) -> bool:
        """Whether the year is too long for a forecaster to fit as a season."""
        return self.block > 1

    @property
    def is_daily(self) -> bool:
        return self.cycle == 364 and self.is_fine


_FINE = {
    "day": Pace(365.25, 364, 28, local=10, step=28, settled=10, closed=21, blip=3, half_life=1825),
    "week": Pace(52.18, 52, 4, local=3, step=8, settled=3, closed=6, blip=1, half_life=208),
    "fortnight": Pace(26.09, 26, 2, local=2, step=6, settled=3, closed=4, blip=1, half_life=104),
}
# With no season, a period is most likely a year: too long to be a fault or to show a step.
_YEARLY = Pace(1, 1, 1, local=2, step=0, settled=3, closed=3, blip=0, half_life=30)


def pace_of(grain: Grain | None, season_length: int) -> Pace:
    """With no grain, as for a bare list of numbers, the season stands for the year."""
    m = season_length
    if grain in _FINE or m == 1:
        return _FINE.get(str(grain), _YEARLY)
    step, closed = min(max(m // 2, 4), 12), max(3, m // 4)
    return Pace(m, m, 1, local=2, step=step, settled=3, closed=closed, blip=1, half_life=8 * m)
