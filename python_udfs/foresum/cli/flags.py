"""Command-line text as job settings."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from foresum.errors import ForesumError
from foresum.jobs.file_input import FileInput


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


def places(text: str | None) -> Any:
    """Not through YAML, which reads Norway's code as false."""
    if text is None or text.startswith("{"):
        return parsed(text)
    return [code.strip(" '\"") for code in text.strip("[]").split(",") if code.strip()]


def stretches(texts: Sequence[str] | None) -> Any:
    """Each flag is one entry or more, so that two periods are never taken for a range."""
    found = [[parsed(t)] if t.startswith(("[", "{")) else t.split(",") for t in texts or ()]
    entries = [entry for own in found for entry in own]
    return entries[0] if len(entries) == 1 else [[entry] for entry in entries] or None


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


def labels(texts: Sequence[str] | None) -> Any:
    """From COLUMN=LABEL, repeated, where a label is taken as it is written; or from YAML."""
    if texts and texts[0].startswith("{"):
        return parsed(texts[0])
    found: dict[str, list[str]] = {}
    for text in texts or ():
        column, equals, label = text.partition("=")
        if not equals:
            raise ForesumError(f"'{text}' names no column. Write it like measure=nights.")
        found.setdefault(column.strip(), []).append(label)
    return found or None


def _backtest(text: str | None) -> Any:
    return {"origins": int(text)} if text and text.isdecimal() else parsed(text)


def _drivers(text: str | None) -> Any:
    return parsed(text) if text is None or text.lstrip().startswith(("{", "[")) else text.split(",")


def _ceiling(text: str | None) -> Any:
    try:
        return text and float(text)
    except ValueError:
        return text


def _life_cycle(text: str | None) -> Any:
    return parsed(text) if text and text.lstrip().startswith(("{", "[")) else text


# How each flag's text becomes its key's setting. The others are taken as they are.
_READ_BY: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["models", "methods", "spans", "groups", "roll_up", "code_lengths"], items),
    **dict.fromkeys(
        ["publish", "events", "scenarios", "fallback", "intervals", "limits", "calendar"], parsed
    ),
    "at_most": _ceiling,
    "life_cycle": _life_cycle,
    "backtest": _backtest,
    "drivers": _drivers,
    "holidays": places,
    "ignore": stretches,
    "where": labels,
    "totals": lambda texts: False if texts == ["false"] else labels(texts),
    "skip": lambda texts: [own for own in texts if own] if texts else None,
    "delimiter": lambda text: "\t" if text == r"\t" else text,
}


def settings_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    return given({key: _READ_BY.get(key, lambda own: own)(text) for key, text in flags.items()})


def job_of(file: Path, more: Sequence[str] | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """From the flags of `foresum forecast`, by their keys. `more` is what --set gave."""
    job = settings_of(flags)
    source = {key: job.pop(key) for key in FileInput.model_fields if key in job}
    return {"input": {"file": str(file.absolute())} | source} | job | pairs(more)
