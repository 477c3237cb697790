"""Users' text, made safe to show."""


def printable(value: object) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
