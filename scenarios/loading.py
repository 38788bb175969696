"""From a source to a Scenario that can be run, or to one plain message about what is wrong."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from exchanges.profiles import PROFILES
from protocol.errors import InputError
from scenarios.references import resolve
from scenarios.schema import VERSION, Scenario
from scenarios.source import Source, Table
from scenarios.spelling import KeyProblem, respell
from scenarios.steps import Step


@cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    return TypeAdapter(hint)


def load(source: Source) -> Scenario:
    try:
        version = source.data.get("version")
        if isinstance(version, int) and version > VERSION:
            raise KeyProblem("version", f"{version} is newer than this release reads; upgrade it")
        data = respell(source.data, Scenario, "", source.folder)
        _apply_profiles(data)
        return resolve(_validate(data))
    except KeyProblem as problem:
        raise InputError(f"{source.label}: {problem}") from None


def _apply_profiles(data: Table) -> None:
    exchanges = data.get("exchanges")
    for name, table in exchanges.items() if isinstance(exchanges, dict) else ():
        if isinstance(table, dict):
            data["exchanges"][name] = _merged(PROFILES[table.get("profile", "nom")], table)


def _merged(defaults: Table, given: Table) -> Table:
    merged = defaults | given
    for key, default in defaults.items():
        if isinstance(default, dict) and isinstance(given.get(key), dict):
            merged[key] = _merged(default, given[key])
    return merged


def _validate(data: Table) -> Scenario:
    try:
        scenario: Scenario = _adapter(Scenario).validate_python(data)
    except ValidationError as error:
        raise _problem(error, data) from None
    return scenario


def _problem(error: ValidationError, data: Table) -> KeyProblem:
    """The first error, leaving out those of the kinds of step that `do` did not name."""
    kinds = {kind.__name__ for kind in Step.__args__}
    for detail in error.errors(include_url=False):
        place = list(detail["loc"])
        if len(place) > 2 and place[0] == "steps" and place[2] in kinds:
            if place.pop(2) != data["steps"][place[1]]["do"].title() + "Step":
                continue
        key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place if p != "[key]")
        return KeyProblem(key[1:], _plain(detail["type"], detail["msg"]))
    return KeyProblem("", str(error))


def _plain(kind: str, message: str) -> str:
    if kind == "missing":
        return "this key is required"
    if kind in ("dataclass_type", "dict_type"):
        return "expected a table"
    if kind == "tuple_type":
        return "expected a list"
    if kind.startswith("bool"):
        return "expected true or false"
    return message.removeprefix("Value error, ")
