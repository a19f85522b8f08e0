"""The entries of a job's `models`: forecasters, mixes by level, and forecasts made elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator

from foresum.errors import ForesumError, about, unknown
from foresum.fitting.base import Model
from foresum.forecasters.joint import JointForecaster
from foresum.forecasters.registry import FORECASTERS, build
from foresum.hierarchy.structure import Structure
from foresum.options import Options

EXTERNAL = "external"


def check_table(given: object) -> object:
    source = given.get("source") if isinstance(given, Mapping) and len(given) == 1 else None
    if isinstance(given, str) or (isinstance(source, str) and source.count(".") == 1):
        return given
    raise ForesumError(
        f"{given!r} names no table. Give the name of a model or seed, or {{source: raw.nights}}."
    )


# dbt resolves these; here they are only checked for form.
Table: TypeAlias = Annotated[Any, BeforeValidator(check_table)]


class External(Options):
    """Base forecasts that come from a table."""

    model: Literal["external"]
    name: str = EXTERNAL
    forecasts: Table
    residuals: Table | None = None


def parse_models(
    entries: Sequence[object], fallback: object, structure: Structure
) -> list[Model | External]:
    models = [_parse_entry(entry, fallback, structure) for entry in entries]
    names = [model.name for model in models]
    for name in names:
        if names.count(name) > 1:
            raise ForesumError(
                f"two entries of models are called '{name}'. "
                "Tell them apart with a name, as in {model: ets, form: AAdA, name: damped_ets}."
            )
    return models


def _parse_entry(entry: object, fallback: object, structure: Structure) -> Model | External:
    options = dict(entry) if isinstance(entry, Mapping) else {"model": entry}
    kind = options.get("model")
    if kind == EXTERNAL:
        with about(f"model '{EXTERNAL}'"):
            return External.parse(options)
    if isinstance(kind, str) and kind not in FORECASTERS:
        raise unknown("model", kind, [*FORECASTERS, EXTERNAL])
    name, levels = options.pop("name", kind), options.pop("levels", {})
    if not isinstance(prepare := options.pop("prepare", None), bool | None):
        raise ForesumError(f"prepare must be true or false, not {prepare!r}.")
    if not isinstance(levels, Mapping):
        raise ForesumError("levels must give a model for a level, as in levels: {state: arima}.")
    if not isinstance(series := options.pop("series", {}), Mapping):
        raise ForesumError("series must give a model for a series, as in series: {total: arima}.")
    last = build(fallback)
    if isinstance(last[1], JointForecaster):
        raise ForesumError(f"fallback must fit a series alone, and {last[0]} cannot. Use ets.")
    by_level = {structure.level_named(str(k)): (build(v), last) for k, v in levels.items()}
    by_series = {str(key): (build(own), last) for key, own in series.items()}
    return Model(str(name), (build(options), last), by_level, by_series, prepare)
