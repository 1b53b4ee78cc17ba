"""A fleet's parts, or its deadlines, as a records office keeps them: a table with no `type`."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from onwing_ingest.errors import InputError
from onwing_ingest.tables.sheet import FOR_PEOPLE
from onwing_service.text import folded

_SERIAL = "(s n|sn|serial|ser)( no)?"
_CYCLES = "(cycles|cyc|fc|efc)"
_FITTING = "(install|installation|installed|fit|fitted|fitment)"
_LEFT = "(remaining|remain|rem|left)"
# Headings are matched whole, in lower case, and with spaces for their punctuation.
_HEADINGS = {
    "engine": rf"esn|e s n|(engine|eng)( {_SERIAL}| no| id| esn)?",
    "part": r"(part|llp|component)( name)?",
    "description": r"((part|llp|component) )?(description|desc|nomenclature)|name",
    "part_number": r"(part )?(p n|pn)|part no",
    "serial": rf"((part|llp|component) )?{_SERIAL}",
    "limit_cycles": rf"((approved|{_CYCLES}|cycle|cyclic) )?(life limit|limit|life)( {_CYCLES})?",
    "cycles": rf"((part|llp) )?(csn|tc|tcsn|{_CYCLES}( since new)?)( {_CYCLES})?",
    "cycles_now": rf"(current|total|used|accumulated) (csn|{_CYCLES})|{_CYCLES} (used|consumed)",
    "cycles_fitted": rf"(csn|{_CYCLES}) ((at|on|when) )?{_FITTING}|{_FITTING} (csn|{_CYCLES})",
    "remaining": rf"(({_CYCLES}|life) )?{_LEFT}( life)?( {_CYCLES})?",
    "time": r"time|date|as (of|at)( date)?|date as of|(status|report) date|(last )?updated",
    "fitted": rf"(date (of )?)?{_FITTING}( date| on)?",
    "reason": r"reason|deadline|task|requirement",
    "due": r"due( date| by| on)?|date due",
    "due_cycles": rf"due (at )?(csn|{_CYCLES})",
    "void": r"void",
}
_PATTERNS = {field: re.compile(pattern) for field, pattern in _HEADINGS.items()}
_COUNTS = ("cycles", "cycles_now", "cycles_fitted", "remaining")
_NO_DATE = "it does not say when {}. Add a column named 'As of' with that date, such as 2025-03-01."


def heading(name: str) -> str | None:
    words = " ".join(re.findall(r"[^\W_]+", name[:100].lower().replace("#", " no")))
    words = re.sub(r"\b(number|nr|num)\b", "no", words).removesuffix(" utc")
    return next((field for field, known in _PATTERNS.items() if known.fullmatch(words)), None)


def fields_of(names: Sequence[str]) -> dict[int, str] | None:
    """The event field of each column that matters. None if it lists no parts or deadlines."""
    found = {i: field for i, name in enumerate(names) if (field := heading(name))}
    has = set(found.values())
    if has & {"limit_cycles", "part_number"} or {"part", "serial"} <= has:
        unknown = [n for i, n in enumerate(names) if i not in found and folded(n) not in FOR_PEOPLE]
        wanted = _of_parts(has, unknown)
    elif has & {"due", "due_cycles"}:
        wanted = _of_deadlines(has)
    else:
        return None
    for field in wanted:
        if len(twins := [names[i] for i in found if found[i] == field]) > 1:
            raise InputError(
                f"its columns {twins[0]!r:.60} and {twins[1]!r:.60} mean the same. Remove one."
            )
    return {i: wanted[field] for i, field in found.items() if field in wanted}


def _of_parts(has: set[str], unknown: Sequence[str]) -> dict[str, str]:
    _require(has, "parts", engine="ESN", serial="S/N", limit_cycles="Life limit")
    if not has & {"part", "description", "part_number"}:
        raise InputError("as a list of parts, it needs a column named 'Part' or 'P/N'.")
    if unknown and not has.intersection(_COUNTS):
        raise InputError(
            "it has no column of cycles since new, so every part would count as new. "
            f"Name that column 'CSN'. These were not understood: {', '.join(unknown):.200}."
        )
    wanted = {field: field for field in ("engine", "part_number", "serial", "limit_cycles", "void")}
    wanted["part" if "part" in has else "description"] = "part"
    # A count goes only with the date on which it was true.
    if {"fitted", "cycles_fitted"} <= has and not ("time" in has and len(has & {*_COUNTS}) > 1):
        return wanted | {"fitted": "time", "cycles_fitted": "cycles"}
    if "time" in has:
        count = next((field for field in _COUNTS[:2] if field in has), None)
        count = count or ("cycles" if "remaining" in has else "cycles_fitted")
        return wanted | {"time": "time", count: "cycles", "remaining": "remaining"}
    if "fitted" in has and not has & {"cycles_now", "remaining"}:
        return wanted | {"fitted": "time", "cycles": "cycles"}
    raise InputError(_NO_DATE.format("its cycles were counted"))


def _of_deadlines(has: set[str]) -> dict[str, str]:
    reason = "reason" if "reason" in has or "description" not in has else "description"
    _require(has, "deadlines", engine="ESN", **{reason: "Reason"})
    if "time" not in has:
        raise InputError(_NO_DATE.format("its deadlines were set"))
    same = ("engine", "time", "due", "due_cycles", "void")
    return {field: field for field in same} | {reason: "reason"}


def _require(has: set[str], what: str, **headings: str) -> None:
    if lacking := [repr(name) for field, name in headings.items() if field not in has]:
        raise InputError(f"as a list of {what}, it needs a column named {' and '.join(lacking)}.")


def as_events(rows: list[dict[str, Any]], fields: Sequence[str]) -> list[dict[str, Any]]:
    """`rows` hold only the cells that are filled."""
    if "serial" not in fields:
        return [row | {"type": "deadline"} for row in rows]
    has_counts = "cycles" in fields or "remaining" in fields
    parts = [_part(row, number, has_counts) for number, row in enumerate(rows, 1)]
    # Each stage's "LPT disk" is a part of its own, and must not replace the others.
    shared = _shared_places(parts)
    for part in parts:
        if _place(part) in shared and part.get("part_number", part["part"]) != part["part"]:
            part["part"] = f"{part['part']} {part['part_number']}"
    for engine, name, _ in sorted(_shared_places(parts))[:1]:
        raise InputError(
            f"engine {engine:.100} has several parts named {name!r:.100}, and each would replace "
            "the last. Give each a name of its own, such as its stage."
        )
    return parts


def _part(row: dict[str, Any], number: int, has_counts: bool) -> dict[str, Any]:
    part = {"part": row.get("part_number", "")} | row | {"type": "part"}
    limit, left = part.get("limit_cycles"), part.pop("remaining", None)
    if isinstance(limit, float) and isinstance(left, float):
        if (cycles := part.setdefault("cycles", limit - left)) != limit - left:
            raise InputError(
                f"part {number} has {left:.0f} cycles remaining, but its limit is {limit:.0f} and "
                f"its cycles are {cycles}. Correct it. If parts have flown at several ratings, "
                "remove the column of cycles, and they are counted from what remains."
            )
    elif has_counts and "cycles" not in part and "serial" in part:
        raise InputError(f"part {number} has no cycles since new. Fill them in: 0 if it is new.")
    return part


def _place(part: dict[str, Any]) -> tuple[str, str, str]:
    return str(part.get("engine")), folded(part["part"]), str(part.get("time"))


def _shared_places(parts: list[dict[str, Any]]) -> set[tuple[str, str, str]]:
    named = (part for part in parts if part["part"] and "engine" in part)
    serials = {(_place(part), part.get("serial")) for part in named}
    return {place for place, count in Counter(place for place, _ in serials).items() if count > 1}
