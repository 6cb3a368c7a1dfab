"""The tie rules: how too little is shared among several who ask."""

from collections.abc import Sequence


def share(available: int, asked: Sequence[int], *, ties: str, unit: int = 1) -> list[int]:
    """Share `available` among `asked`, which is in folio order. All are multiples of `unit`."""
    total = sum(asked)
    if total <= available:
        return list(asked)
    if ties == "fifo":
        shares = []
        for amount in asked:
            shares.append(min(amount, available))
            available -= shares[-1]
        return shares
    units = available // unit
    parts = [divmod(units * amount, total) for amount in asked]
    whole = [part[0] for part in parts]
    # The sort is stable, so equal remainders stay in folio order.
    for index in sorted(range(len(parts)), key=lambda i: -parts[i][1])[: units - sum(whole)]:
        whole[index] += 1
    return [count * unit for count in whole]
