"""Numbers as people write them."""


def figure(number: float, step: float = 0.0) -> str:
    """Write a number with three digits, or enough to show differences of `step`."""
    digits = 3
    while digits < 15 and abs(number) >= 10**digits * min(1.0, step / 10 or 1):
        digits += 1
    return f"{number + 0.0:,.{digits}g}"
