"""Every forecaster by name, and the one way to build one from a user's settings."""

from collections.abc import Mapping
from importlib import import_module

from foresum.errors import ForesumError, about, unknown
from foresum.forecasters.protocol import Forecaster

# Modules are imported on use: some stand on libraries that take seconds to load.
FORECASTERS = {
    "auto": "auto.auto.Auto",
    "boosted": "libraries.boosted.Boosted",
    "ets": "ets.model.Ets",
    "damped": "ets.model.Damped",
    "arima": "arima.model.Arima",
    "select": "composite.select.Select",
    "combine": "composite.combine.Combine",
    "naive": "simple.naive.Naive",
    "seasonal_naive": "simple.naive.SeasonalNaive",
    "moving_average": "simple.naive.MovingAverage",
    "vlls": "vector.model.VectorLevel",
    "vlts": "vector.model.VectorTrend",
    "vdlts": "vector.model.VectorDamped",
    "static_regression": "regression.equations.StaticRegression",
    "dynamic_regression": "regression.equations.DynamicRegression",
    "adlm": "regression.equations.Adlm",
    "tvp": "regression.tvp.TimeVarying",
    "var": "regression.var.VectorAutoregression",
    "theta": "libraries.statsforecast_models.Theta",
    "drift": "libraries.statsforecast_models.Drift",
    "ces": "libraries.statsforecast_models.Ces",
    "mstl": "libraries.statsforecast_models.Mstl",
    "tbats": "libraries.statsforecast_models.Tbats",
    "croston": "simple.intermittent.Croston",
    "tsb": "simple.intermittent.Tsb",
    "adida": "libraries.statsforecast_models.Adida",
    "imapa": "libraries.statsforecast_models.Imapa",
    "statsforecast:AutoETS": "libraries.statsforecast_models.PeerEts",
    "statsforecast:AutoARIMA": "libraries.statsforecast_models.PeerArima",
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
    module, kind = FORECASTERS[name].rsplit(".", 1)
    forecaster: type[Forecaster] = getattr(import_module(f"foresum.forecasters.{module}"), kind)
    with about(f"model '{name}'"):
        return name, forecaster.parse(options)
