"""Keys that cannot go together, and models and methods that cannot serve a job's kind of figure."""

from typing import TYPE_CHECKING

from foresum.errors import ForesumError
from foresum.jobs.columns import find_column
from foresum.jobs.model_entries import External
from foresum.reconcile.methods import BOTTOM_UP

if TYPE_CHECKING:
    from foresum.jobs.settings import Settings


def refuse_what_cannot_serve(settings: "Settings") -> None:
    methods = settings.parsed_methods(settings.whole_grain or "month")
    if settings.across_time != "sum":
        in_time = [own.name for own in methods if own.uses_spans and own.name != BOTTOM_UP]
        if in_time or max(settings.spans or [1]) > 1:
            raise ForesumError(
                f"{in_time[0] if in_time else 'spans'} sums periods, and a stock does not add up "
                "across time. Take it out; wls_var and mint_shrink reconcile across series alone."
            )
    for method in (own for own in methods if own.needs_history and settings.life_cycle):
        raise ForesumError(
            f"{method.name} takes its shares from history, which life_cycle changes. Use "
            "top_down_forecast_proportions or wls_var."
        )
    keys = {"per": settings.per, "life_cycle": settings.life_cycle, "grain: hour": settings.by_hour}
    for key in (key for key, is_set in keys.items() if is_set):
        for model in (own for own in settings.parsed_models if isinstance(own, External)):
            raise ForesumError(
                f"model '{model.name}' is a table of forecasts made elsewhere, and {key} needs a "
                "model that it can fit. Use auto."
            )
    others = *settings.time_column, settings.value_column, *settings.parsed_structure.columns
    if settings.per and find_column(settings.per, others):
        raise ForesumError(
            f"per names '{settings.per}', which is the time or value column, or in the structure. "
            "Name the denominator's column, as in value_column: revenue and per: nights."
        )
    if settings.by_hour:
        _refuse_by_hour(settings)


def _refuse_by_hour(settings: "Settings") -> None:
    for key, is_set in (("per", settings.per), ("across_time", settings.across_time != "sum")):
        if is_set:
            raise ForesumError(
                f"grain: hour divides a day's sum among its hours, so it cannot go with {key}. "
                "Set grain to day, which reads hourly rows too."
            )
    if (settings.season_length or 0) % 24 == 0 and settings.season_length:
        raise ForesumError(
            "with grain: hour the models forecast days, so season_length counts days. Take it "
            "out: the day and the week are both allowed for."
        )
