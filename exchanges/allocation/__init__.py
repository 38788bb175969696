"""Who gets how much of an incoming order, among those resting at one price."""

from collections.abc import Iterable

from router.blotter import Order

Allocation = tuple[Order, int, str]  # who, how many, and why


def by_time(resting: Iterable[Order], qty: int) -> list[Allocation]:
    allocations: list[Allocation] = []
    for order in resting:
        size = min(order.resting, qty)
        allocations.append((order, size, "time priority"))
        qty -= size
        if qty == 0:
            break
    return allocations
