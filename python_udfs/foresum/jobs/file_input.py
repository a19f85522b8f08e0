"""The keys of `input: {file: ...}`."""

import codecs
from typing import Annotated, Literal

from pydantic import Field, PositiveInt, field_validator

from foresum.errors import ForesumError
from foresum.options import Options
from foresum.paths import refuse_address


class FileInput(Options):
    file: str
    sheet: str | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()  # texts that stand for no value
    code_lengths: tuple[PositiveInt, ...] = ()  # [1, 2, 3] reads a column ABC as A / AB / ABC

    @field_validator("file")
    @classmethod
    def _is_local(cls, path: str) -> str:
        refuse_address(path, "the input's file")
        return path

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ForesumError(f"unknown encoding '{name}'. Try utf-8, utf-16 or cp1252.") from None
