"""How a table's columns were read, for its receipt."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.tables.reshaping import words

_SHOWN = 6
_LOOKS_COUNTED = re.compile(
    r"limit|remain|expir|cycle|hours|(?<![a-z])(lim|life|rem|to go|due|cyc|e?fc|[ct]s[no]|"
    r"hrs|fh|(days|months) left)(?![a-z])"
)


class ColumnMap(NamedTuple):
    columns: Sequence[ColumnUse] = ()
    unused: Sequence[str] = ()
    """The headings that became no channel or field."""
    notes: Sequence[str] = ()
    """The warnings that any file of its layout would get."""
    warnings: Sequence[str] = ()
    """Those about its cells."""

    @classmethod
    def of_all(cls, maps: Sequence["ColumnMap"]) -> "ColumnMap":
        """Of several sheets, with nothing said twice."""
        parts = ([each for own in lists for each in own] for lists in zip(*maps, strict=True))
        return cls(*(list({str(each): each for each in part}.values()) for part in parts))


def listed(names: Iterable[object]) -> str:
    every = list(map(str, names))
    return ", ".join(every[:_SHOWN]) + f" and {len(every) - _SHOWN:,} more" * (len(every) > _SHOWN)


def uncounted(unused: Iterable[str]) -> list[str]:
    """A note on the unused headings that look like a limit, a remainder or a count."""
    alike = [f"{name!r:.60}" for name in unused if _LOOKS_COUNTED.search(words(name))]
    return [
        f"Not used, though it may be a limit, a remainder or a count: {listed(alike)}. "
        "If it is one, rename it, or map it under [columns] in a profile."
    ] * bool(alike)
