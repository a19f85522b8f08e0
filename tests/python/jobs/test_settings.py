"""Settings that are refused: the message names the cause and the fix."""

import pytest

from foresum.errors import ForesumError
from foresum.jobs.settings import Settings
from project import job


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizn": 3}, "unknown key 'horizn'. Did you mean 'horizon'"),
        ({"time_column": None}, "time_column is missing"),
        ({"horizon": 0}, "horizon cannot be 0: it should be greater than 0"),
        ({"horizon": True}, "horizon must be a number"),
        ({"horizon": 10**9}, "raise limits.horizon"),
        ({"grain": "monthly"}, "'month'"),
        ({"input": {"source": "nights"}}, "source: raw.nights"),
        ({"models": ["etts"]}, "unknown model 'etts'. Did you mean 'ets'"),
        ({"models": [{"model": "ets", "from": "AAA"}]}, "Did you mean 'form'"),
        ({"models": [{"model": "ets", "form": "AXA"}]}, "as in AAdA"),
        ({"models": ["ets", {"model": "ets", "form": "AAA"}]}, "Tell them apart with a name"),
        ({"models": [{"model": "ets", "levels": {"shops": "naive"}}]}, "Did you mean 'shop'"),
        ({"methods": ["mint"]}, "unknown method 'mint'"),
        ({"methods": ["ols+thief_var"]}, "the first must be one of thief_ols"),
        ({"methods": ["middle_out:shp"]}, "Did you mean 'middle_out:shop'"),
        ({"structure": "a * b", "methods": ["middle_out:a"]}, "nest them as 'a / b'"),
        ({"structure": "a / / b"}, "no column beside it"),
        ({"structure": "a * A"}, "twice"),
        ({"structure": "shop / day"}, "the time or value column"),
        ({"structure": " * ".join("abcdefghij")}, "1,024 levels, over the limit of 256"),
        ({"models": ["vlls"]}, "as in groups: "),
        ({"models": ["vlls"], "groups": ["shops"]}, "Did you mean 'shop'"),
        ({"models": [{"model": "combine", "models": ["ets", "tvp"]}]}, "combine needs drivers"),
        ({"drivers": "economy"}, "each column's rule of aggregation"),
        ({"scenarios": "what_ifs"}, "Add drivers"),
        ({"backtest": {"origin": 3}}, "Did you mean 'origins'"),
        ({"backtest": False, "publish": "best"}, "needs a backtest"),
        ({"spans": [5, 12]}, "span 5 does not divide"),
        ({"publish": {"model": "naive"}}, "unknown model to publish"),
        ({"time_zone": "Australia/Sidney"}, "Did you mean 'Australia/Sydney'"),
    ],
)
def test_bad_settings_are_refused_before_any_data_is_read(settings, message):
    with pytest.raises(ForesumError, match=message):
        Settings.parse(job("orders", **settings))
