"""Building blocks for the dataclasses that a scenario file is read into.

Nodes use those dataclasses directly, so pydantic is imported only when a file is validated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, ClassVar

from protocol.durations import parse_duration
from protocol.orders import MAX_ID_CHARS
from protocol.prices import parse_price


class Settings:
    """A table of a scenario file. The field `for_` is the key `for`."""

    __pydantic_config__: ClassVar[dict[str, Any]] = {
        "extra": "forbid",
        "allow_inf_nan": False,
        "alias_generator": lambda name: name.rstrip("_"),
    }


@dataclass(frozen=True)
class Parsed:
    """Marks a type whose value is read from its text by `parse`, which raises ValueError."""

    parse: Callable[[str], object]
    json_types: tuple[str, ...]
    description: str

    def _validate(self, value: object) -> object:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"expected {self.description}")
        return self.parse(str(value).strip())

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self._validate)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": list(self.json_types), "description": self.description}


def _text(text: str) -> str:
    if not text or len(text) > MAX_ID_CHARS or not text.isprintable():
        raise ValueError(f"{text[:40]!r} must be 1 to {MAX_ID_CHARS} printable characters")
    return text


def _number(text: str) -> Fraction:
    try:
        if len(text) > 40 or "e" in text.lower():
            raise ValueError
        return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{text!r} is not a number like 0.5, 1/3 or 40%") from None


def number(least: float, most: float) -> Parsed:
    """An exact number within bounds."""

    def parse(text: str) -> Fraction:
        value = _number(text)
        if not Fraction(str(least)) <= value <= Fraction(str(most)):
            raise ValueError(f"{text} must be from {least} to {most}")
        return value

    return Parsed(parse, ("number", "string"), f"a number from {least} to {most}")


def whole(least: int, most: int) -> Parsed:
    def parse(text: str) -> int:
        value = _number(text)
        if value.denominator != 1 or not least <= value <= most:
            raise ValueError(f"{text} must be a whole number from {least:,} to {most:,}")
        return int(value)

    return Parsed(parse, ("integer",), f"a whole number from {least} to {most}")


def _dollars(text: str) -> int:
    return parse_price(text.replace("$", "", 1).replace(" ", "").removeprefix("+"))


Price = Annotated[int, Parsed(_dollars, ("number", "string"), "a price in dollars, like 1.05")]
Duration = Annotated[int, Parsed(parse_duration, ("string",), "a duration, like 100ms or 1.5s")]
Text = Annotated[str, Parsed(_text, ("string",), "a name")]
Count = Annotated[int, whole(0, 10**9)]
Share = Annotated[Fraction, number(0, 1)]

# Both are taken relative to the scenario file.
FilePath = Annotated[str, "file"]
Plugin = Annotated[str, "plugin"]  # a built-in's name, or FILE.py:NAME
