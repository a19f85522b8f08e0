"""Settings written by users, checked strictly and refused in plain words."""

from collections.abc import Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from foresum.errors import ForesumError, unknown


class Options(BaseModel):
    """A frozen set of named settings."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            fields = {own.alias or name: own for name, own in cls.model_fields.items()}
            for key, value in given.items():
                if key not in fields:
                    raise unknown("key", key, fields)
                # YAML reads `yes` and `on` as true, which pydantic would take for the number 1.
                kind = fields[key].annotation
                if isinstance(value, bool) and int in (kind, *get_args(kind)):
                    raise ForesumError(f"{key} must be a number, not {str(value).lower()}.")
        return given

    @classmethod
    def parse(cls, given: object) -> Self:
        """Check `given`, and raise the first fault as a user error."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
        # Drop list positions and pydantic's names for the branches of a union.
        key = ".".join(part for part in map(str, fault["loc"]) if _is_key(part)) or "the setting"
        if fault["type"] == "missing":
            raise ForesumError(f"{key} is missing. Add it to the settings.")
        wanted = fault["msg"].replace("Input should", "it should").split(" or instance of")[0]
        raise ForesumError(f"{key} cannot be {fault['input']!r}: {wanted[0].lower()}{wanted[1:]}.")


def _is_key(part: str) -> bool:
    return part.isidentifier() and part.islower() and part not in {"str", "int", "float", "bool"}
