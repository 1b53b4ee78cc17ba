"""Each engine's saved history, in pieces, so that a fact rewrites only those that it changed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from onwing_service.engine.history import History
from onwing_service.ledger.storage.database import NAMES, among, for_each, upsert
from onwing_service.ledger.storage.schema import histories

Pieces = dict[str, str]
"""JSON, by the keys that lead to it. A piece holds null in the place of each that it sheds."""

_LARGEST_BYTES, _SMALLEST_BYTES = 16_000, 1_000
_OF_ENGINES = histories.select().where(histories.c.engine.in_(NAMES))
_DELETE = histories.delete().where(
    histories.c.engine == sa.bindparam("of"), histories.c.path == sa.bindparam("at")
)


def pieces_of(history: History) -> Pieces:
    pieces: Pieces = {}

    def cut(path: list[str], value: Any, text: bytes) -> None:
        if isinstance(value, dict) and len(text) > _LARGEST_BYTES:
            for key, member in value.items():
                if len(own := to_json(member)) > _SMALLEST_BYTES:
                    cut([*path, key], member, own)
                    value[key] = None
            text = to_json(value)
        pieces[to_json(path).decode()] = text.decode()

    whole = history.model_dump_json().encode()
    cut([], from_json(whole), whole)
    return pieces


def history_of(pieces: Pieces) -> History:
    whole: dict[str, Any] = {}
    by_path = {("history", *from_json(path)): text for path, text in pieces.items()}
    for (*parents, last), text in sorted(by_path.items()):
        holder = whole
        for key in parents:
            holder = holder[key]
        holder[last] = from_json(text)
    return History.model_validate(whole.get("history", {}))


def read(connection: sa.Connection, engines: Iterable[str]) -> defaultdict[str, Pieces]:
    found = defaultdict[str, Pieces](dict)
    for engine, path, body in among(connection, _OF_ENGINES, engines):
        found[engine][path] = body
    return found


def write(connection: sa.Connection, old: Mapping[str, Pieces], new: Mapping[str, Pieces]) -> None:
    """Both are by engine."""
    gone = [{"of": e, "at": path} for e, own in new.items() for path in old[e].keys() - own.keys()]
    for_each(connection, _DELETE, gone)
    changed = (
        {"engine": engine, "path": path, "body": body}
        for engine, own in new.items()
        for path, body in own.items()
        if body != old[engine].get(path)
    )
    upsert(connection, histories, *changed)
