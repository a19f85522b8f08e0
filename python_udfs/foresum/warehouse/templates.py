"""Render the dbt package's own SQL without dbt, so that no rule has to be written twice."""

import json
import re
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

import jinja2
import yaml

from foresum.errors import ForesumError
from foresum.warehouse.bundle import bundled_project

_MACRO = re.compile(r"\{%-? macro (\w+)")


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Templates compiled by an earlier run, which a full or read-only disk does without."""

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _jinja() -> jinja2.Environment:
    found = jinja2.Environment(
        extensions=["jinja2.ext.do"], loader=jinja2.FileSystemLoader(bundled_project())
    )
    with suppress(OSError, RuntimeError):
        found.bytecode_cache = _Compiled()
    return found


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
def _macro_files() -> dict[str, Path]:
    files = bundled_project().glob("macros/**/*.sql")
    return {name: file for file in files for name in _MACRO.findall(file.read_text("utf-8"))}


@cache
def _template(path: Path) -> jinja2.Template:
    return _jinja().get_template(path.relative_to(bundled_project()).as_posix())


class _Macros:
    """The package's macros by name. A file is compiled when one of its macros is first used."""

    def __init__(self, context: dict[str, Any]) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in _macro_files():
            raise AttributeError(name)
        module = _template(_macro_files()[name]).make_module(self._context)
        setattr(self, name, macro := partial(_call, getattr(module, name)))
        return macro


class Name(str):
    """A relation's SQL name, with the one method of dbt's relations that the package calls."""

    def render(self) -> str:
        return self


class Templates:
    """The part of dbt's Jinja context that the package uses."""

    def __init__(self, variables: Mapping[str, object] | None = None, **context: object) -> None:
        self._model = SimpleNamespace(name=None)
        self._context: dict[str, Any] = {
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
        self.macros: Any = _Macros(self._context)
        self._context["foresum"] = self.macros

    def render(self, path: Path) -> str:
        """A model's SQL. Its refs may render other models on the way."""
        outer, self._model.name = self._model.name, path.stem
        try:
            return _template(path).render(self._context)
        finally:
            self._model.name = outer


@cache
def macros() -> Any:
    """The macros that need no job and no database."""
    return Templates().macros
