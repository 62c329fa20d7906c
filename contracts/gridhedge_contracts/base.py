"""Base classes and field types shared by every model."""

from array import array
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from types import UnionType
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetPydanticSchema,
    NonNegativeInt,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema

from gridhedge_contracts.docstrings import field_docstrings

Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
Share = Annotated[float, Field(ge=0, le=1)]
MarketName = Literal["day_ahead", "real_time"]


def _listed_or_packed(typecode: str, number: type) -> GetPydanticSchema:
    """A tuple is written as a list, and an `array` as the base64 of its bytes."""

    def schema(_: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        text, held = core_schema.str_schema(), core_schema.is_instance_schema(array)
        written = core_schema.plain_serializer_function_ser_schema(
            lambda values: b64encode(values).decode(), return_schema=text
        )
        read = core_schema.no_info_after_validator_function(
            lambda data: array(typecode, b64decode(data, validate=True)), text
        )
        packed = core_schema.json_or_python_schema(read, held, serialization=written)
        listed = handler.generate_schema(tuple[number, ...])  # type: ignore[valid-type]
        return core_schema.union_schema([packed, listed], mode="left_to_right")

    return GetPydanticSchema(schema)


Profile = Annotated[Sequence[float], _listed_or_packed("d", float)]
"""One value for each interval of a message's period. A month of them travels packed."""

Profiles = Mapping[str, Profile]
"""A profile for each asset, bus or branch, by name."""

Cents = Annotated[Sequence[int], _listed_or_packed("q", int)]
Counts = Annotated[Sequence[int], _listed_or_packed("i", int)]


def _describe_fields(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """Pydantic can read the docstrings itself, but does so at import, which takes a second."""
    notes = field_docstrings(model)
    for name, field in model.model_fields.items():
        if name in notes and (key := field.alias or name) in schema.get("properties", ()):
            schema["properties"][key]["description"] = notes[name]


class Model(BaseModel):
    """An immutable value."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, json_schema_extra=_describe_fields, defer_build=True
    )

    def changed(self, **fields: Any) -> Self:
        """A copy with other values in some fields. They are not validated."""
        return self.model_copy(update=fields)


class Packed(Model):
    """An array of little-endian 64-bit floats in row order, as URL-safe base64."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    shape: tuple[NonNegativeInt, ...]
    data: bytes


class DaySpan(Model):
    """One market day, or some in a row. Profiles run through all of them from the first hour."""

    day: date
    last_day: date = Field(default_factory=lambda fields: fields["day"])

    @property
    def days(self) -> list[date]:
        return [self.day + timedelta(at) for at in range((self.last_day - self.day).days + 1)]


class Section(Model):
    """A model that people write by hand, where an unknown key is a mistake."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, written: Any) -> Any:
        known = cls.__pydantic_fields__
        if isinstance(written, dict) and not written.keys() <= known.keys():
            key = next(key for key in written if key not in known)
            homes = [x for x, one in known.items() if key in _keys_of(one.annotation)]
            remedy = f"Move it under '{homes[0]}'." if len(homes) == 1 else suggest(key, known)
            raise mistake(f"unknown key '{key}'. {remedy}", key)
        return written


def _keys_of(annotation: object) -> set[str]:
    """Those of a section, which may be optional."""
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return {key for kind in kinds for key in getattr(kind, "__pydantic_fields__", ())}


def mistake(message: str, *place: str | int) -> PydanticCustomError:
    """A validation error that points at `place`, a path below the model being checked."""
    return PydanticCustomError("mistake", "{message}", {"message": message, "place": place})


def hinted(least: float, most: float, hint: str) -> BeforeValidator:
    """A number outside its range is most often in another unit, so the error says which."""

    def checked(written: object) -> object:
        if isinstance(written, int | float) and not least <= written <= most:
            raise mistake(f"{written:g} is not from {least:g} to {most:g}. {hint}")
        return written

    return BeforeValidator(checked)


def suggest(wrong: object, names: Iterable[str]) -> str:
    """A sentence that offers the nearest of `names`, or lists some when none is near."""
    by_folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(str(wrong).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "None is defined."
    known = list(by_folded.values())
    return f"Choose from: {', '.join(known[:16])}{', …' if len(known) > 16 else '.'}"
