"""Users' text, made safe to show and to compare."""


def printable(text: str) -> str:
    """Control characters spelled out, so that they cannot act on a terminal or a log."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def folded(name: str) -> str:
    """Two clerks' spellings of one part, serial or reason."""
    return " ".join(name.casefold().split())
