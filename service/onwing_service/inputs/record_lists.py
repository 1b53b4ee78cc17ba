"""The rows of a list of parts, deadlines or installations, as events."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.tables.column_map import listed
from onwing_ingest.tables.reshaping import ENGINE, labelled, words
from onwing_ingest.tables.rows import position_of
from onwing_service.events import MOST_RATINGS
from onwing_service.inputs.list_headings import Kind
from onwing_service.text import folded

_NO_FIGURE = re.compile(
    r"(?i)n[/.]?[la]\.?|nll|[-\u2013\u2014]+|none|nan|null|unlimited|"
    r"no(t|ne?)?[ -](life[ -])?limit(ed)?|on[ -]condition|o/?c"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?\b.*|.* (sub ?)?totals?|sum|min(imum)?( .*)?|(first )?limiter"
)
_STILL_ON = re.compile(
    r"(?i)-+|n/?a|none|null|na[nt]|current|present|installed|(still )?on[ -]wing|open"
)
_TOTAL_CYCLES = re.compile(r"csn|total|since new|\btc\b")
_RATED = ("limit_cycles", "cycles", "remaining_cycles")


class Row(NamedTuple):
    place: str
    """Such as "row 7"."""
    cells: Any
    """Those that are filled, by field."""
    headings: Mapping[str, str]

    def fault(self, field: str, cause: str) -> InputError:
        return InputError(f"{self.place}: {self.headings.get(field, field)!r:.60}: {cause}")


def as_events(rows: Sequence[Row], kind: Kind) -> tuple[list[Row], list[str]]:
    """Also what the sender should check."""
    engines = {row.cells.get("engine") for row in rows if not _is_bare(row, kind)}
    records, captions = list[Row](), list[Row]()
    for row in rows:
        (captions if _is_caption(row, kind, engines) else records).append(row)
    warnings = _passed_over(captions, "as headings or totals")
    if kind == "installations":
        return [move for row in records for move in _moves(row)], warnings
    if kind == "deadlines":
        return [_figures(row, "deadline") for row in records], warnings
    parts, unlimited = list[Row](), list[Row]()
    for row in records:
        (unlimited if _is_unlimited(row) else parts).append(_figures(row, "part"))
    parts = [_by_rating(own) for own in _of_each_part(parts)]
    warnings += _passed_over(unlimited, "as not life-limited")
    if odd := [row.place for row in parts if _settle(row)]:
        warnings.append(
            f"What remains is not the limit less what is used, in {listed(odd)}. The smaller "
            "remainder is used."
        )
    _name_apart(parts)
    return parts, warnings


def _is_bare(row: Row, kind: Kind) -> bool:
    """Whether it lacks what would make it a record."""
    own = {
        "parts": {"serial", "part_number"},
        "deadlines": {"due", "due_cycles", "remaining_cycles", "met"},
        "installations": {"position", "removed"},
    }
    return not own[kind] & row.cells.keys()


def _is_caption(row: Row, kind: Kind, engines: set[object]) -> bool:
    """A module's heading or a row of totals. With an engine that no record names, it is neither."""
    cells = {name: cell for name, cell in row.cells.items() if name != "note"}
    texts = [cell for cell in cells.values() if isinstance(cell, str)]
    if cells.get("engine") in engines:
        cells.pop("engine", None)
    if isinstance(cells.get("time"), float):
        del cells["time"]
    if len(cells) <= 2 and all(isinstance(cell, str) for cell in cells.values()):
        if any(
            re.fullmatch(rf"{ENGINE}|serial( no)?", label)
            for label, _ in labelled([*cells.values()])
        ):
            raise InputError(
                f"{row.place} begins another table. Give each a sheet of its own, or add a column "
                "named 'ESN'."
            )
        if len(cells) == 1 and kind == "parts":
            return True
    is_total = any(_TOTAL.fullmatch(words(text)) for text in texts)
    if kind == "parts" and not cells.keys() & {"part", "part_number", "serial", "rating"}:
        return (
            any(isinstance(cell, str) for name, cell in cells.items() if name != "engine")
            or is_total
        )
    if kind == "parts":
        return is_total and not re.search(
            r"\d", cells.get("serial", "") + cells.get("part_number", "")
        )
    is_dated = any(isinstance(row.cells.get(name), float) for name in ("time", "installed"))
    return len(row.cells) == len(texts) == 1 or (is_total and not is_dated)


def _passed_over(rows: Sequence[Row], why: str) -> list[str]:
    def named(row: Row) -> str:
        texts = (
            cell for name, cell in row.cells.items() if isinstance(cell, str) and name != "engine"
        )
        return (
            f"{row.place} ({row.cells.get('part') or next(texts, row.cells.get('engine'))!s:.40})"
        )

    return [f"Passed over {why}: {listed(map(named, rows))}."] * bool(rows)


def _figures(row: Row, event_type: str) -> Row:
    """Without the cells that say only that there is no such figure."""
    cells = {
        name: cell
        for name, cell in row.cells.items()
        if not (re.search("cycles|hours|due", name) and _NO_FIGURE.fullmatch(str(cell)))
    }
    return row._replace(cells=cells | {"type": event_type})


def _is_unlimited(row: Row) -> bool:
    limits = [cell for name, cell in row.cells.items() if name.startswith(("limit", "remaining"))]
    return bool(limits) and all(_NO_FIGURE.fullmatch(str(cell)) for cell in limits)


def _moves(row: Row) -> Iterator[Row]:
    cells = dict(row.cells)
    installed, removed, reason = (
        cells.pop(name, None) for name in ("installed", "removed", "reason")
    )
    try:
        cells["position"] = position_of(cells.get("position"))
    except InputError as error:
        raise row.fault("position", str(error)) from error

    def move(field: str, **own: object) -> Row:
        return Row(row.place, cells | own, {**row.headings, "time": row.headings[field]})

    yield move("installed", type="install", time=installed)
    if removed is not None and not _STILL_ON.fullmatch(str(removed)):
        if isinstance(installed, float) and isinstance(removed, float) and removed <= installed:
            raise row.fault(
                "removed", "it must be later than the installation. Add the time of day."
            )
        yield move("removed", type="remove", time=removed, reason=reason)


def _of_each_part(rows: Sequence[Row]) -> list[list[Row]]:
    """A part may have a row for each rating."""
    parts: dict[object, list[Row]] = {}
    for row in rows:
        cells = row.cells
        name = folded(cells.setdefault("part", cells.get("part_number", "")))
        name = cells.get("part_number", name) if "rating" in cells else name
        key = *map(cells.get, ("engine", "part_number", "time", "void")), name
        own = parts.setdefault((*key, folded(cells.get("serial", row.place))), [])
        own += [row] * all(row.cells != other.cells for other in own[:MOST_RATINGS])
    return list(parts.values())


def _by_rating(rows: Sequence[Row]) -> Row:
    """One part's rows as one, with each rating's figures in a field such as cycles@B."""
    first = rows[0]
    cells = {
        name: cell for name, cell in first.cells.items() if name not in ("rating", "cycles_used")
    }
    if not rows[1:]:
        return first._replace(cells=cells)
    names = [row.cells.get("rating") for row in rows]
    if None in names or len(set(names)) < len(names):
        raise InputError(
            f"{first.place} and {rows[1].place} give one part different figures. If they are for "
            "different thrust ratings, name those in a column 'Rating'."
        )
    used = "cycles_used" if "cycles_used" in first.headings else "cycles"
    is_total = len({row.cells.get("cycles") for row in rows}) == 1 and (
        used != "cycles" or _TOTAL_CYCLES.search(words(first.headings.get("cycles", "")))
    )
    cells = {n: c for n, c in cells.items() if n not in _RATED or (n == "cycles" and is_total)}
    sources = dict(zip(_RATED, ("limit_cycles", used, "remaining_cycles"), strict=True))
    headings = dict(first.headings)
    for name, row in zip(names, rows, strict=True):
        for field, source in sources.items():
            if source in row.cells and not (source == "cycles" and is_total):
                cells[f"{field}@{name}"], headings[f"{field}@{name}"] = (
                    row.cells[source],
                    headings[source],
                )
    return Row(f"{first.place} to {rows[-1].place.split()[-1]}", cells, headings)


def _settle(row: Row) -> bool:
    """Fills in what its other figures give. Returns whether its remainder disagrees with them."""
    part = row.cells
    for field, cell in part.items():
        if re.search("cycles|hours", field.partition("@")[0]) and isinstance(cell, str):
            raise row.fault(
                field,
                f"{cell!r:.40} is not a number. Correct it, or write N/L if there is no limit.",
            )
    ratings: dict[str, dict[str, float]] = {}
    for key in [key for key in part if "@" in key]:
        field, _, name = key.partition("@")
        ratings.setdefault(name, {})[field] = part.pop(key)
    is_odd = False
    if ratings:
        part["ratings"] = ratings
        flown = [at["cycles"] for at in ratings.values() if "cycles" in at]
        known = [at for at in (part, *ratings.values()) if "remaining_cycles" in at]
        if known and not any("limit_cycles" in at for at in (part, *ratings.values())):
            left = min(at["remaining_cycles"] for at in known)
            part["limit_cycles"] = part.get("cycles", sum(flown)) + left
        has_count = bool(flown or known) or "cycles" in part
    else:
        is_odd, has_count = _complete(part, "cycles"), "cycles" in part
        if not is_odd:
            part.pop("remaining_cycles", None)
    if _complete(part, "hours"):
        is_odd = True
        part["hours"] = max(part["hours"], part["limit_hours"] - part["remaining_hours"])
    part.pop("remaining_hours", None)
    if "limit_hours" not in part:
        part.pop("hours", None)
    counts = [name for name in row.headings if name.startswith(("cycles", "remaining_cycles"))]
    if counts and not has_count and "serial" in part and (ratings or "limit_cycles" in part):
        raise row.fault(
            counts[0], "the part has no cycles since new. Fill them in: 0 if it is new."
        )
    if "limit_hours" in part and "hours" not in part:
        raise row.fault("hours", "the part has no hours since new. Fill them in: 0 if it is new.")
    return is_odd


def _complete(part: dict[str, Any], unit: str) -> bool:
    """Any two of the limit, the use and the remainder give the third. True if they disagree."""
    limit, left = f"limit_{unit}", part.get(f"remaining_{unit}")
    if left is None:
        return False
    part.setdefault(limit, part.get(unit, 0) + left)
    part.setdefault(unit, part[limit] - left)
    return bool(abs(part[limit] - part[unit] - left) >= 1)


def _name_apart(rows: Sequence[Row]) -> None:
    """Each stage's "LPT disk" is a part of its own, and must not replace the others."""
    parts = [row.cells for row in rows]
    shared = _shared_places(parts)
    for part in parts:
        if _place(part) in shared and part.get("part_number", part["part"]) != part["part"]:
            part["part"] = f"{part['part']} {part['part_number']}"
    for engine, name, _ in sorted(_shared_places(parts))[:1]:
        raise InputError(
            f"engine {engine:.100} has several parts named {name!r:.100}, and each would replace "
            "the last. Give each a name of its own, such as its stage."
        )


def _place(part: dict[str, Any]) -> tuple[str, str, str]:
    return str(part.get("engine")), folded(part["part"]), str(part.get("time"))


def _shared_places(parts: list[dict[str, Any]]) -> set[tuple[str, str, str]]:
    named = (part for part in parts if part["part"] and "engine" in part)
    serials = {(_place(part), part.get("serial")) for part in named}
    return {place for place, count in Counter(place for place, _ in serials).items() if count > 1}
