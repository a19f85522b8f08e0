"""Every key of a job, with its default. Nothing here needs the data."""

from collections.abc import Mapping
from functools import cached_property
from math import isfinite
from typing import Annotated, Any, Literal, Self, TypeAlias
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, PositiveInt, field_validator, model_validator

from foresum.calendars.periods import SEASON_LENGTHS, Grain, Weekday
from foresum.calendars.retail import RetailCalendar
from foresum.errors import ForesumError, about, unknown
from foresum.evaluate.intervals import Intervals
from foresum.evaluate.origins import Backtest
from foresum.fitting.base import Model
from foresum.forecasters.joint import JointForecaster
from foresum.hierarchy.across_time import AcrossTime
from foresum.hierarchy.structure import TOTAL, Structure
from foresum.hierarchy.temporal import Horizon, factors
from foresum.jobs.calendar_settings import (
    Holidays,
    Stretch,
    names_a_table,
    parse_events,
    parse_holidays,
    parse_ignore,
)
from foresum.jobs.clashes import refuse_what_cannot_serve
from foresum.jobs.columns import require_column
from foresum.jobs.driver_settings import DriverSettings, ScenarioSettings
from foresum.jobs.file_input import FileInput
from foresum.jobs.life_cycle import parse_entries
from foresum.jobs.model_entries import External, Table, check_table, parse_models
from foresum.options import Options
from foresum.reconcile.methods import BASE, Method, parse_method

# One item may be written without its brackets.
_Several = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
_Switch = BeforeValidator(
    lambda given: {} if given is True else {"origins": 0} if given is False else given
)
_Best = BeforeValidator(lambda given: {"best": "mase"} if given == "best" else given)
Metric: TypeAlias = Literal[
    "mape", "mase", "mase_lag1", "mdase", "rmse", "mae", "wape", "bias", "percent_better",
    "average_rank", "scaled_crps",
]  # fmt: skip
LONGEST_CYCLE = 400
Cycle: TypeAlias = Annotated[int, Field(ge=1, le=LONGEST_CYCLE)]


def _file_or_table(given: object) -> object:
    if isinstance(given, Mapping) and "source" not in given:
        with about("input"):
            return FileInput.parse(given)
    return check_table(given)


def _labels_by_column(given: object) -> object:
    """Labels are compared as text, however YAML read them."""

    def text(label: object) -> str | None:
        return (
            None if label is None else str(label).lower() if isinstance(label, bool) else str(label)
        )

    if not isinstance(given, Mapping):
        return given
    return {k: [*map(text, v if isinstance(v, list | tuple) else [v])] for k, v in given.items()}


def _retail_or_table(given: object) -> object:
    if not isinstance(given, Mapping):
        raise ForesumError(
            "calendar needs the rule for the year's end, as in {pattern: 445, rule: nearest, "
            "weekday: saturday, month: 1}, or a table of periods, as in {table: periods}."
        )
    with about("calendar"):
        return (
            {"table": check_table(given["table"])}
            if set(given) == {"table"}
            else RetailCalendar.parse(given)
        )


def _number_or_table(given: object) -> object:
    if type(given) in (int, float) and isfinite(given):  # type: ignore[arg-type]
        return given
    if not isinstance(given, str | Mapping):
        raise ForesumError(f"at_most takes a number, or the name of a table, not {given!r}.")
    with about("at_most"):
        return check_table(given.get("table", given) if isinstance(given, Mapping) else given)


Labels: TypeAlias = dict[str, tuple[str | None, ...]]


class Limits(Options):
    """Sizes past which a job is taken for a mistake. Each is checked before the work starts."""

    horizon: PositiveInt = 1_000
    levels: PositiveInt = 256
    series: PositiveInt = 1_000_000
    cells: PositiveInt = 100_000_000  # series x periods
    backtest_rows: PositiveInt = 50_000_000
    path_rows: PositiveInt = 10_000_000  # leaves x horizon x kept paths
    gap_years: PositiveInt = 5  # with no rows at all


class Publish(Options):
    model: str | None = None
    method: str | None = None
    best: Metric | None = None  # publish the backtest's winner by this

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.best and (self.model or self.method):
            raise ForesumError(
                "publish names both a winner to find and a model or method. Keep one."
            )
        return self


class Settings(Options):
    input: Annotated[Any, BeforeValidator(_file_or_table)]
    time_column: Annotated[tuple[str, ...], _Several, Field(min_length=1, max_length=2)]
    value_column: str
    structure: str = ""
    across_time: AcrossTime = "sum"
    per: str | None = None
    horizon: PositiveInt  # under `until` it is 1, till the data says how far that is
    until: Annotated[str, BeforeValidator(str)] | None = None
    still_filling: Annotated[int, Field(ge=0, le=LONGEST_CYCLE)] = 0
    grain: Literal["hour", Grain] | None = None
    season_length: Cycle | None = None
    models: Annotated[tuple[Any, ...], _Several, Field(min_length=1)] = ("auto",)
    fallback: Any = "ets"
    methods: Annotated[tuple[str, ...], _Several, Field(min_length=1)] | None = None
    spans: Annotated[tuple[Cycle, ...], _Several] | None = None
    publish: Annotated[Publish, _Best] = Publish()
    non_negative: bool | None = None
    gaps: Literal["zero", "interpolate", "error"] = "zero"
    partial_periods: Literal["drop", "keep"] = "drop"
    year_start_month: Annotated[int, Field(ge=1, le=12)] = 1
    time_zone: str | None = None
    day_first: bool | None = None
    backtest: Annotated[Backtest, _Switch] = Backtest()
    intervals: Intervals = Intervals()
    overrides: Table | None = None
    targets: Table | None = None
    at_most: Annotated[Any, BeforeValidator(_number_or_table)] = None
    life_cycle: Any = None
    drivers: DriverSettings | None = None
    scenarios: ScenarioSettings | None = None
    groups: Annotated[tuple[str, ...], _Several] | None = None
    holidays: Annotated[Holidays, BeforeValidator(parse_holidays)] | None = None
    events: Any = None
    ignore: Any = None
    clean: bool = True
    where: Annotated[Labels, BeforeValidator(_labels_by_column)] = Field(default_factory=dict)
    totals: Annotated[Labels | Literal[False], BeforeValidator(_labels_by_column)] | None = None
    week_start: Annotated[Weekday, BeforeValidator(lambda day: str(day).lower())] = "monday"
    calendar: Annotated[Any, BeforeValidator(_retail_or_table)] = None
    roll_up: Annotated[tuple[Literal["month", "quarter", "year"], ...], _Several] = ()
    unit: str | None = None
    limits: Limits = Limits()

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        found = {key: value for key, value in given.items() if value is not None}
        if "until" in found and "horizon" in found:
            raise ForesumError("horizon and until both say how far to forecast. Keep one.")
        return found | {"horizon": 1} if "until" in found else found

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, zone: str) -> str:
        if zone not in available_timezones():
            raise unknown("time_zone", zone, sorted(available_timezones()))
        return zone

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        structure = self.parsed_structure
        if self.horizon > (most := self.limits.horizon * (24 if self.by_hour else 1)):
            raise ForesumError(
                f"horizon {self.horizon:,} is over the limit of {most:,}. "
                "Shorten it, or raise limits.horizon."
            )
        if structure.level_count > self.limits.levels:
            raise ForesumError(
                f"structure '{structure}' expands to {structure.level_count:,} levels, over the "
                f"limit of {self.limits.levels:,}. Nest some columns, or raise limits.levels."
            )
        for column in structure.columns:
            if column.lower() in (name.lower() for name in (*self.time_column, self.value_column)):
                raise ForesumError(
                    f"structure names '{column}', which is the time or value column. Take it out."
                )
        if self.calendar and self.whole_grain in ("day", "week", "fortnight"):
            raise ForesumError(
                "calendar sums rows into its own months. Take out grain, or make it month."
            )
        names = [model.name for model in self.parsed_models]
        if self.publish.model not in (None, *names):
            raise unknown("model to publish", self.publish.model, names)
        if self.publish.best and not self.backtest.origins:
            raise ForesumError("publish: best needs a backtest. Give backtest some origins.")
        if self.life_cycle is not None and not names_a_table(self.life_cycle, bare=True):
            with about("life_cycle"):
                parse_entries(self.life_cycle, structure)
        self.layout(self.whole_grain or "month")
        refuse_what_cannot_serve(self)
        return self

    @model_validator(mode="after")
    def _models_have_what_they_need(self) -> Self:
        stretches = [*self.parsed_ignore, *(s for own in self.parsed_events.values() for s in own)]
        named = [*(self.groups or ()), *(column for own in stretches for column in own.labels)]
        for column in filter(
            None, [*named, self.holidays.country_column if self.holidays else None]
        ):
            require_column(column, self.parsed_structure.columns)
        if self.scenarios and not self.drivers:
            raise ForesumError("scenarios vary the drivers, and there are none. Add drivers.")
        fitted = (model for model in self.parsed_models if isinstance(model, Model))
        for name, forecaster in (link for model in fitted for link in model.forecasters):
            if isinstance(forecaster, JointForecaster) and self.groups is None:
                raise ForesumError(
                    f"{name} models related series jointly. Say which, as in groups: [origin]."
                )
            if forecaster.driver_names is None:
                continue
            if not self.drivers:
                raise ForesumError(
                    f"{name} needs drivers. Add drivers: {{table: ..., columns: ...}}."
                )
            for driver in set(forecaster.driver_names) - set(self.drivers.columns):
                raise unknown("driver", driver, self.drivers.columns)
        return self

    @cached_property
    def parsed_structure(self) -> Structure:
        return Structure.parse(self.structure)

    @cached_property
    def parsed_models(self) -> list[Model | External]:
        return parse_models(self.models, self.fallback, self.parsed_structure)

    @cached_property
    def parsed_events(self) -> dict[str, list[Stretch]]:
        return parse_events(self.events)

    @cached_property
    def parsed_ignore(self) -> list[Stretch]:
        return parse_ignore(self.ignore)

    @property
    def by_hour(self) -> bool:
        return self.grain == "hour"

    @property
    def whole_grain(self) -> Grain | None:
        """Hours are forecast by their days."""
        return "day" if self.grain == "hour" else self.grain

    @property
    def reading_zone(self) -> str | None:
        """The clock that instants are read on. Hours stay in UTC for now, where none repeats."""
        return None if self.by_hour else self.time_zone

    def reaching(self, horizon: int) -> Self:
        return self.model_copy(update={"horizon": horizon})

    def season(self, grain: Grain) -> int:
        return self.season_length or SEASON_LENGTHS[grain]

    def layout(self, grain: Grain) -> Horizon:
        is_one = self._needs_one_span or self.across_time != "sum"
        spans = (1,) if is_one else self.spans or factors(self.season(grain))
        # The last hours may lie in a day that is not whole, and so is not published.
        return Horizon.covering(self.horizon + self.by_hour, spans)

    def parsed_methods(self, grain: Grain) -> list[Method]:
        """The one to publish comes first."""
        default = "thief_var+mint_shrink_avg" if self.layout(grain).cycle > 1 else "mint_shrink"
        default = "wls_var" if self._needs_one_span else default
        names = [*filter(None, [self.publish.method]), *(self.methods or [default])]
        names += [self.backtest.against, BASE]
        return [parse_method(name, self.parsed_structure) for name in dict.fromkeys(names)]

    @cached_property
    def _needs_one_span(self) -> bool:
        """Prepared series gain nothing from longer spans, so by default they are not fitted."""
        first = self.parsed_models[0]
        if self.methods or self.spans or not (isinstance(first, Model) and first.prepares(TOTAL)):
            return False
        others = filter(None, [self.publish.method, self.backtest.against])
        return not any(parse_method(name, self.parsed_structure).uses_spans for name in others)
