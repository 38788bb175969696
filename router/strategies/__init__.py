"""The bundled routing strategies, and loading one by name or from a user's file."""

from protocol.errors import InputError, suggest
from protocol.plugins import describe_failure, load_plugin, split_plugin
from router.strategies.sweep import Sweep
from router.strategy import Strategy

BUNDLED: dict[str, type[Strategy]] = {"sweep": Sweep}


def load_strategy(reference: str) -> Strategy:
    plugin = split_plugin(reference)
    if plugin is None:
        if reference.lower() not in BUNDLED:
            raise InputError(f"no strategy {reference!r}; {suggest(reference, BUNDLED)}")
        return BUNDLED[reference.lower()]()
    found = load_plugin(*plugin)
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise InputError(f"{reference} is not a subclass of intermarket.Strategy")
    try:
        return found()
    except Exception as error:
        raise InputError(describe_failure(error, plugin[0])) from error
