"""Every forecaster by name, and the one way to build one from a user's settings."""

from collections.abc import Mapping
from importlib import import_module

from foresum.errors import ForesumError, about, unknown
from foresum.forecasters.protocol import Forecaster

# Modules are imported on use: some stand on libraries that take seconds to load.
FORECASTERS = {
    "auto": "auto.Auto",
    "ets": "ets.Ets",
    "damped": "ets.Damped",
    "arima": "arima.Arima",
    "select": "combine.Select",
    "combine": "combine.Combine",
    "naive": "naive.Naive",
    "seasonal_naive": "naive.SeasonalNaive",
    "moving_average": "naive.MovingAverage",
    "vlls": "vector.VectorLevel",
    "vlts": "vector.VectorTrend",
    "vdlts": "vector.VectorDamped",
    "static_regression": "regression.StaticRegression",
    "dynamic_regression": "regression.DynamicRegression",
    "adlm": "regression.Adlm",
    "tvp": "tvp.TimeVarying",
    "var": "var.VectorAutoregression",
    "theta": "adapter.Theta",
    "drift": "adapter.Drift",
    "ces": "adapter.Ces",
    "mstl": "adapter.Mstl",
    "tbats": "adapter.Tbats",
    "croston": "adapter.Croston",
    "tsb": "adapter.Tsb",
    "adida": "adapter.Adida",
    "imapa": "adapter.Imapa",
    "statsforecast:AutoETS": "adapter.PeerEts",
    "statsforecast:AutoARIMA": "adapter.PeerArima",
}


def build(entry: object) -> tuple[str, Forecaster]:
    """A forecaster and its registry name, from `ets` or `{model: ets, form: AAdA}`."""
    if isinstance(entry, Forecaster):
        return type(entry).__name__.lower(), entry
    options = dict(entry) if isinstance(entry, Mapping) else {"model": entry}
    name = options.pop("model", None)
    if not isinstance(name, str):
        raise ForesumError(
            f"{entry!r} names no model. Write a name such as ets, or {{model: ets, form: AAdA}}."
        )
    if name not in FORECASTERS:
        raise unknown("model", name, FORECASTERS)
    module, kind = FORECASTERS[name].split(".")
    forecaster: type[Forecaster] = getattr(import_module(f"foresum.forecasters.{module}"), kind)
    with about(f"model '{name}'"):
        return name, forecaster.parse(options)
