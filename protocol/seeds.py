"""Named random streams, so that what one node draws never moves another's."""

from random import Random


def stream(seed: int, *names: str) -> Random:
    # A string seed goes through SHA-512, so PYTHONHASHSEED plays no part.
    return Random(repr((seed, *names)))
