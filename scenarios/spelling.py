"""Brings a file's keys and keywords to the schema's spelling, or names the nearest one."""

import dataclasses
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from protocol.errors import suggest
from protocol.plugins import split_plugin


class KeyProblem(Exception):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}" if key else problem)


def fold(word: str) -> str:
    return "-".join(word.lower().replace("_", " ").split())


@cache
def keys_of(table: type) -> dict[str, Any]:
    hints = get_type_hints(table, include_extras=True)
    return {field.name.rstrip("_"): hints[field.name] for field in dataclasses.fields(table)}


def respell(value: Any, hint: Any, key: str, folder: Path) -> Any:
    """Whatever has the wrong shape passes through, for validation to describe."""
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        options = [option for option in args if option is not NoneType]
        chosen = options[0] if len(options) == 1 else _variant(value, options, key)
        return None if value is None else respell(value, chosen, key, folder)
    if origin is Literal:
        return _keyword(value, args, key)
    if origin is Annotated and isinstance(value, str):
        return _path(value.strip(), args[1], folder)
    if origin is tuple and isinstance(value, list | tuple):
        return [respell(item, args[0], f"{key}[{i}]", folder) for i, item in enumerate(value)]
    if origin is tuple and isinstance(value, str):
        return [value]
    if origin is dict and isinstance(value, dict):
        return {k: respell(v, args[1], f"{key}.{k}", folder) for k, v in value.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint) and isinstance(value, dict):
        return _table(value, hint, key, folder)
    return value.strip() if hint is bool and isinstance(value, str) else value


def _table(value: dict[str, Any], table: type, key: str, folder: Path) -> dict[str, Any]:
    hints = keys_of(table)
    spelled: dict[str, Any] = {}
    for written, item in value.items():
        name = written if written in hints else fold(written).replace("-", "_")
        where = f"{key}.{written}" if key else written
        if name not in hints:
            raise KeyProblem(where, f"unknown key; {suggest(written, hints)}")
        if name in spelled:
            raise KeyProblem(where, f"{name!r} is given twice")
        spelled[name] = respell(item, hints[name], where, folder)
    return spelled


def _variant(value: object, options: list[type], key: str) -> type:
    """The kind of step that `do` names."""
    by_verb = {get_args(keys_of(option)["do"])[0]: option for option in options}
    if not isinstance(value, dict):
        raise KeyProblem(key, "expected a table")
    verb = next((item for name, item in value.items() if fold(name) == "do"), None)
    if verb is None:
        raise KeyProblem(f"{key}.do", f"missing; choose from {', '.join(by_verb)}")
    return by_verb[_keyword(verb, tuple(by_verb), f"{key}.do")]


def _keyword(value: object, choices: tuple[str, ...], key: str) -> str:
    for choice in choices:
        if isinstance(value, str) and fold(value) == fold(choice):
            return choice
    raise KeyProblem(key, f"{value!r} is not valid; {suggest(str(value), choices)}")


def _path(value: str, marker: object, folder: Path) -> str:
    if marker == "file":
        return str(folder / value)
    if marker == "plugin" and (plugin := split_plugin(value)):
        return f"{folder / plugin[0]}:{plugin[1]}"
    return value
