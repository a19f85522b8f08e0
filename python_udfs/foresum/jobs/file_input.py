"""The keys of `input: {file: ...}`."""

import codecs
import re
from string import ascii_uppercase
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveInt, field_validator

from foresum.errors import ForesumError
from foresum.options import Options
from foresum.paths import refuse_address

_CORNER = r"\$?([A-Z]{0,3})\$?([1-9]\d{0,8})?"
_Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda own: own if isinstance(own, list | tuple) else [own])
]


class Range(NamedTuple):
    """Columns count from 0 and rows from 1. An edge that is None is left to be found."""

    left: int | None = None
    top: int | None = None
    right: int | None = None
    bottom: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Range":
        found = re.fullmatch(f"{_CORNER}(?::{_CORNER})?", text.replace(" ", "").upper())
        edges = found.groups() if found else ()
        own = cls(*(None if not e else int(e) if e.isdecimal() else _number(e) for e in edges))
        is_backwards = any(
            first is not None and last is not None and last < first
            for first, last in ((own.left, own.right), (own.top, own.bottom))
        )
        if own == cls() or is_backwards or text.isdecimal():
            raise ForesumError(
                f"range cannot be '{text}'. Give the table's first and last cells, header "
                "included, as in B4:F40, or B4:F to take rows that are added later."
            )
        return own

    def __str__(self) -> str:
        left, right = ("" if own is None else letter(own) for own in (self.left, self.right))
        return f"{left}{self.top or ''}:{right}{self.bottom or ''}".removesuffix(":")


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + ascii_uppercase[column % 26]


def _number(letters: str) -> int:
    return 26 * (_number(letters[:-1]) + 1) + ascii_uppercase.index(letters[-1]) if letters else -1


class FileInput(Options):
    file: str
    sheet: _Texts | None = None  # names or patterns
    range: str | None = None  # or several, with commas between
    header_rows: NonNegativeInt | None = None
    time_format: str | None = None
    skip: _Texts | None = None  # labels of rows or columns; if empty, none is guessed either
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: _Texts = ()  # texts that stand for no value
    code_lengths: tuple[PositiveInt, ...] = ()  # [1, 2, 3] reads a column ABC as A / AB / ABC

    @property
    def ranges(self) -> list[Range]:
        return [Range()] if self.range is None else list(map(Range.parse, self.range.split(",")))

    @field_validator("file")
    @classmethod
    def _is_local(cls, path: str) -> str:
        refuse_address(path, "the input's file")
        return path

    @field_validator("range")
    @classmethod
    def _is_a_range(cls, text: str | None) -> str | None:
        for own in () if text is None else text.split(","):
            Range.parse(own)
        return text

    @field_validator("time_format")
    @classmethod
    def _has_a_year(cls, text: str | None) -> str | None:
        if text is not None and not re.search(r"%[YyGJK]|^(FY)?\d{4} .*%", text):
            raise ForesumError(
                f"time_format '{text}' has no year as %Y or %y. Write it like '%d.%m.%Y', or like "
                "'2024 %b' if the file gives none."
            )
        if text and re.search(r"%[JK]|^FY\d", text) and re.search("%-?[djVWUHI]", text):
            raise ForesumError(
                f"time_format '{text}' has a fiscal year, which takes only a month or a quarter. "
                "For a calendar year, write %Y."
            )
        if text and "%M" in text and not re.search("%-?[HI]", text):
            raise ForesumError(f"time_format '{text}' has minutes and no hour. A month is %m.")
        return text

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ForesumError(f"unknown encoding '{name}'. Try utf-8, utf-16 or cp1252.") from None
