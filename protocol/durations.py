"""Times and durations are integer nanoseconds, counted from the start of a run."""

import re
from typing import Final

MICROSECOND: Final = 1_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000
FOREVER: Final = 2**61

_SPELLINGS: Final = {
    1: "ns nsec nanosecond nanoseconds",
    MICROSECOND: "us µs μs usec microsecond microseconds",
    MILLISECOND: "ms msec millisecond milliseconds",
    SECOND: "s sec secs second seconds",
    60 * SECOND: "m min mins minute minutes",
    3600 * SECOND: "h hr hour hours",
}
_UNITS: Final = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_DURATION: Final = re.compile(r"([0-9]{0,18})(?:\.([0-9]{0,12}))?\s*([^\W\d]*)")


def parse_duration(text: str) -> int:
    """Read `1.5s`, `1.5 s` or `500µs`. Only zero may go without a unit."""
    match = _DURATION.fullmatch(text.strip().lower())
    if match is None or not (match[1] or match[2]):
        raise ValueError(f"{text!r} is not a duration; write it like 500us, 100ms or 1.5s")
    fraction = match[2] or ""
    digits = int(match[1] + fraction)
    if match[3] not in _UNITS and (digits or match[3]):
        raise ValueError(f"{text!r} needs one of the units ns, us, ms, s, min or h")
    duration: int = digits * _UNITS.get(match[3], 0) // 10 ** len(fraction)
    if duration >= FOREVER // 4:
        raise ValueError(f"{text!r} is too long a time")
    return duration


def format_duration(duration_ns: int) -> str:
    """The shortest exact spelling that `parse_duration` reads back."""
    for unit, name in ((SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "us")):
        if duration_ns >= unit:
            whole, rest = divmod(duration_ns, unit)
            places = str(rest).rjust(len(str(unit)) - 1, "0").rstrip("0")
            return f"{whole}.{places}{name}" if places else f"{whole}{name}"
    return f"{duration_ns}ns" if duration_ns else "0s"
