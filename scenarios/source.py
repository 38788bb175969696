"""A scenario before validation: finding it, reading its TOML and overriding its keys."""

import copy
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from protocol.errors import InputError, suggest

LIBRARY = Path(__file__).parent / "library"

Table = dict[str, Any]


@dataclass(frozen=True)
class Source:
    label: str  # how messages name it
    data: Table  # as TOML gives it, with each decimal kept as its text
    folder: Path  # what its relative paths start from

    @property
    def name(self) -> str:
        return Path(self.label).stem

    def overridden(self, overrides: Mapping[str, object]) -> "Source":
        """A copy with dotted keys set, such as `exchanges.PHLX.latency` or `steps.0.qty`."""
        data = copy.deepcopy(self.data)
        for key, value in overrides.items():
            _assign(data, key, value)
        return replace(self, data=data)


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def locate(scenario: str | Path) -> Path:
    path = Path(scenario)
    if path.is_file():
        return path
    library = bundled()
    if str(scenario) not in library:
        hint = "" if path.suffix else f"; {suggest(str(scenario), library)}"
        raise InputError(f"{scenario}: no such file or bundled scenario{hint}")
    return library[str(scenario)]


def read_source(scenario: str | Path) -> Source:
    path = locate(scenario)
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"), parse_float=_exact)
    except (OSError, ValueError) as error:
        raise InputError(f"{scenario}: {error}") from None
    return Source(str(scenario), data, path.resolve().parent)


def _exact(text: str) -> str:
    return text.replace("_", "")


def parse_assignment(text: str) -> tuple[str, object]:
    """Read `KEY=VALUE`, where a value that is not TOML is a string."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} should be KEY=VALUE, like exchanges.PHLX.latency=2ms")
    return key.strip(), parse_value(value)


def parse_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}", parse_float=_exact)["value"]
    except (ValueError, RecursionError):
        return text.strip()


def _assign(data: Table, key: str, value: object) -> None:
    """`*` stands for every entry of a table or list."""

    def descend(node: Any, parts: list[str]) -> None:
        for slot in _slots(node, parts[0], key):
            if len(parts) == 1:
                node[slot] = value
            else:
                descend(
                    node.setdefault(slot, {}) if isinstance(node, dict) else node[slot], parts[1:]
                )

    descend(data, key.split("."))


def _slots(node: object, part: str, key: str) -> list[Any]:
    if isinstance(node, dict):
        if part == "*":
            return list(node)
        alike = [name for name in node if name.strip().lower() == part.lower()]
        return [part] if part in node or not alike else alike[:1]
    if not isinstance(node, list):
        raise InputError(f"{key}: there is a value, not a table, before {part!r}")
    if part == "*":
        return list(range(len(node)))
    if not part.isdecimal() or int(part) >= len(node):
        raise InputError(f"{key}: {part!r} should be a position from 0 to {len(node) - 1}")
    return [int(part)]
