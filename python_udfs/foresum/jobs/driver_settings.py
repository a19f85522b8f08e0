"""The job keys `drivers` and `scenarios`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from foresum.errors import ForesumError
from foresum.fitting.drivers import Column, Rule
from foresum.jobs.model_entries import Table
from foresum.options import Options


def _first_and_last(given: object) -> list[str]:
    periods = [str(period) for period in (given if isinstance(given, list) else [given])]
    return periods * 2 if len(periods) == 1 else periods


class DriverColumn(Options):
    aggregate: Rule  # over time and over series, unless one of the next two differs
    over_time: Rule | Literal["last"] | None = None
    over_series: Rule | Literal["none"] | None = None
    log: bool = True

    @model_validator(mode="before")
    @classmethod
    def _rule_alone(cls, given: Any) -> Any:
        return {"aggregate": given} if isinstance(given, str) else given


class DriverSettings(Options):
    table: Table | None = None  # none means the input's own columns
    columns: Annotated[dict[str, DriverColumn], Field(min_length=1)]
    events: dict[str, Annotated[tuple[str, str], BeforeValidator(_first_and_last)]] = Field({})

    @model_validator(mode="before")
    @classmethod
    def _has_rules(cls, given: Any) -> Any:
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            return {"columns": dict.fromkeys(given, "mean")}
        if not isinstance(given, Mapping) or not isinstance(given.get("columns"), Mapping):
            raise ForesumError(
                "drivers needs a table and each column's rule of aggregation, as in "
                "drivers: {table: economy, columns: {income: mean, advertising: sum}}. "
                "For columns of the input itself, list them, as in drivers: [price, promotion]."
            )
        return given

    @property
    def parsed_columns(self) -> tuple[Column, ...]:
        drivers = (
            Column(
                name,
                rules.over_time or rules.aggregate,
                rules.over_series or rules.aggregate,
                "logged" if rules.log else "unlogged",
            )
            for name, rules in self.columns.items()
        )
        return *drivers, *(Column(name, "mean", "mean", "event") for name in self.events)


class ScenarioSettings(Options):
    table: Table
    values: Literal["level", "factor"] = "level"  # a factor multiplies the driver's baseline

    @model_validator(mode="before")
    @classmethod
    def _table_alone(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) and "source" not in given else {"table": given}
