"""The ways in which FIX names a series."""

from datetime import date
from typing import Final

from protocol.fix.framing import fields
from protocol.fix.tags import FIX42
from protocol.prices import format_price, parse_price
from protocol.series import Series, osi_symbol

_PARTS: Final = (200, 201, 202, 205, 461, 541)
_LEG_TAGS: Final = {600: 55, 608: 461, 610: 200, 611: 541, 612: 202}


class Instruments:
    def __init__(self, listed: dict[str, Series]) -> None:
        self.listed = listed
        self._by_symbol = {s.symbol.replace(" ", ""): name for name, s in listed.items()}
        self._by_symbol |= {series.symbol: name for name, series in listed.items()}
        self._by_symbol |= {name: name for name in listed}

    def name(self, values: dict[int, str]) -> str:
        """The series that the tags name. If none is listed, the best words for what they name."""
        symbol = values.get(55, "")
        if 202 in values:
            # A root with a strike is an option, even where the stock itself is listed.
            composed = _compose(symbol, values)
            known = self._by_symbol.get(symbol)
            if known is None or self.listed[known].right == "stock":
                return self._by_symbol.get(composed, composed)
        return self._by_symbol.get(symbol) or self._by_symbol.get(symbol.replace(" ", ""), symbol)

    def leg_name(self, leg: dict[int, str]) -> str:
        return self.name(
            {tag: leg[leg_tag] for leg_tag, tag in _LEG_TAGS.items() if leg_tag in leg}
        )

    def of_root(self, root: str) -> tuple[str, ...]:
        return tuple(name for name, series in self.listed.items() if series.root == root)

    def spell_like(self, values: dict[int, str], name: str, version: str) -> str:
        """Tags for a series in the manner of an inbound message, but valid for `version`."""
        series = self.listed.get(name)
        symbol = fields((55, values.get(55, name)))
        if series is not None and any(tag in values for tag in _PARTS):
            return symbol + details(series, version)
        return symbol


def details(series: Series, version: str) -> str:
    if series.expiry is None:
        return fields((167, "CS"))
    strike = (202, format_price(series.strike))
    if version == FIX42:
        month, day = (200, f"{series.expiry:%Y%m}"), (205, series.expiry.day)
        return fields((167, "OPT"), month, day, (201, int(series.right == "call")), strike)
    code = f"O{series.right[0].upper()}XXXX"
    return fields((461, code), (167, "OPT"), (541, f"{series.expiry:%Y%m%d}"), strike)


def _compose(root: str, values: dict[int, str]) -> str:
    day = values.get(541) or values.get(200, "") + values.get(205, "").zfill(2)
    right = {"0": "P", "1": "C"}.get(values.get(201, "")) or values.get(461, "")[1:2]
    try:
        strike = parse_price(values[202])
        if right not in ("C", "P") or strike % 10:
            raise ValueError
        return osi_symbol(root, date(int(day[:4]), int(day[4:6]), int(day[6:8])), right, strike)
    except ValueError:
        return f"{root} with an incomplete expiry, put or call, or strike"
