"""The lengths of time that preparation reasons in, as numbers of a job's periods."""

from dataclasses import dataclass

from foresum.calendars.periods import Grain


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


def pace_of(grain: Grain | None, season_length: int) -> Pace:
    """With no grain, as for a bare list of numbers, the season stands for the year."""
    if grain == "day":
        return Pace(365.25, 364, 28, 10, 28, 10, 21, 3, 5 * 365)
    if grain == "week":
        return Pace(52.18, 52, 4, 3, 8, 3, 6, 1, 4 * 52)
    if grain == "fortnight":
        return Pace(26.09, 26, 2, 2, 6, 3, 4, 1, 4 * 26)
    m = season_length
    step = min(max(m // 2, 4), 12) if m > 1 else 0
    return Pace(m, m, 1, 2, step, 3, max(3, m // 4), int(m > 1), 8 * m if m > 1 else 30)
