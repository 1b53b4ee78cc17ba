"""Phrases that the command line and the pages share."""

CAVEAT = (
    "An uncalibrated research model: it ranks engines and flights by severity, "
    "and is no substitute for approved life limits."
)


def chance(probability: float) -> str:
    """Never rounded to an impossible 0 or a certain 100."""
    if probability < 0.001:
        return "<0.1 %"
    return ">99.9 %" if probability > 0.999 else f"{100 * probability:.1f} %"


def printable(text: str) -> str:
    """Control characters spelled out, so that they cannot act on a terminal or a log."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
