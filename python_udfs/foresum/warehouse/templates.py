"""Render the dbt package's own SQL without dbt, so that no rule has to be written twice."""

import json
import uuid
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

import jinja2
import yaml

from foresum.errors import ForesumError
from foresum.warehouse.bundle import bundled_project

_JINJA = jinja2.Environment(extensions=["jinja2.ext.do"])


class _ReturnError(Exception):
    """How a dbt macro hands back a value that is not text."""


def _return(value: object) -> NoReturn:
    raise _ReturnError(value)


def _refuse(message: str) -> NoReturn:
    raise ForesumError(message)


def _call(macro: Callable[..., str], *arguments: object, **named: object) -> Any:
    try:
        return macro(*arguments, **named)
    except _ReturnError as returned:
        return returned.args[0]


@cache
def _macros() -> jinja2.Template:
    # The generic tests are in a syntax that only dbt reads, and only dbt runs them.
    files = sorted(bundled_project().glob("macros/**/*.sql"))
    return _JINJA.from_string(
        "".join(f.read_text("utf-8") for f in files if f.parent.name != "tests")
    )


@cache
def _model(path: Path) -> jinja2.Template:
    return _JINJA.from_string(path.read_text("utf-8"))


class Name(str):
    """A relation's SQL name, with the one method of dbt's relations that the package calls."""

    def render(self) -> str:
        return self


class Templates:
    """The part of dbt's Jinja context that the package uses."""

    def __init__(self, variables: Mapping[str, object] | None = None, **context: object) -> None:
        self.macros, self._model = SimpleNamespace(), SimpleNamespace(name=None)
        self._context: dict[str, Any] = {
            "foresum": self.macros,
            "model": self._model,
            "project_name": "inline",
            "target": SimpleNamespace(name="inline"),
            "invocation_id": str(uuid.uuid4()),
            "var": (variables or {}).get,
            "return": _return,
            "exceptions": SimpleNamespace(raise_compiler_error=_refuse),
            "flags": SimpleNamespace(FULL_REFRESH=True),
            "invocation_args_dict": {},
            "tojson": json.dumps,
            "toyaml": partial(yaml.safe_dump, sort_keys=False),
        } | context
        for name, macro in vars(_macros().make_module(self._context)).items():
            if callable(macro):
                setattr(self.macros, name, partial(_call, macro))

    def render(self, path: Path) -> str:
        """A model's SQL. Its refs may render other models on the way."""
        outer, self._model.name = self._model.name, path.stem
        try:
            return _model(path).render(self._context)
        finally:
            self._model.name = outer


@cache
def macros() -> Any:
    """The macros that need no job and no database."""
    return Templates().macros
