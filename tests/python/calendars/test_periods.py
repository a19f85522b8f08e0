"""Python's periods, held to those of the SQL that builds the calendar."""

from datetime import date

import duckdb
import numpy as np
import pytest

from foresum.calendars.periods import SEASON_LENGTHS, Timeline
from foresum.warehouse.templates import macros


@pytest.mark.parametrize("grain", SEASON_LENGTHS)
def test_sql_and_python_number_periods_alike(grain):
    timeline, numbers = Timeline(grain, date(2019, 7, 1)), np.arange(-30, 400)
    day = macros().add_periods("date '2019-07-01'", f"'{grain}'", "range")

    expected = duckdb.sql(f"select {day} as day from range(-30, 400)").pl()["day"].to_numpy()

    np.testing.assert_array_equal(timeline.days(numbers), expected)
    np.testing.assert_array_equal(timeline.periods(expected), numbers)
    np.testing.assert_array_equal(timeline.periods(expected - 1), numbers - 1)
