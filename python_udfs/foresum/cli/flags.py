"""Command-line text as job settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import yaml

from foresum.errors import ForesumError


def parsed(text: str | None) -> Any:
    try:
        return text and yaml.safe_load(text)
    except yaml.YAMLError:
        raise ForesumError(
            f"'{text}' is not YAML. Write it like '{{origins: 8, step: 3}}'."
        ) from None


def items(texts: Sequence[str] | None) -> list[Any] | None:
    """One list from `ets,arima`, `[ets, arima]` or a repeated flag."""
    lists = (parsed(text if text.startswith("[") else f"[{text}]") for text in texts or ())
    return [item for own in lists for item in own] or None


def pairs(texts: Sequence[str] | None) -> dict[str, Any]:
    settings = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise ForesumError(f"--set takes KEY=VALUE, as in --set time_zone=UTC, not '{text}'.")
        settings[key.strip()] = parsed(value)
    return settings


def given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}
