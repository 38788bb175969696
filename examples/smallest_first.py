"""An allocation rule of your own. In a scenario, beside this file:

[exchanges.MINE]
allocation = "smallest_first.py:smallest_first"
"""

from collections.abc import Sequence

from intermarket import Interest


def smallest_first(resting: Sequence[Interest], qty: int) -> list[int]:
    """Fill the smallest order at the price, then the next smallest. Ties go by time."""
    shares = [0] * len(resting)
    for i in sorted(range(len(resting)), key=lambda i: resting[i].size):
        shares[i] = min(resting[i].size, qty)
        qty -= shares[i]
    return shares
