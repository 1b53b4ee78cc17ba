"""The JSON of flight trackers, whose samples lie deep in a document of their own."""

from collections.abc import Iterator
from typing import Any

from onwing_ingest import limits
from onwing_ingest.formats.table import Vocabulary

_DEEPEST = 8
_WIDEST = 50
_LEAST_NAMES = 3

Record = dict[str, Any]


def track_in(document: Any, vocabulary: Vocabulary) -> list[Record] | None:
    """Flat records, from readsb's traces or a nested list such as Flightradar24's.

    None if the document needs no such help, or is beyond it.
    """
    if isinstance(document, dict) and isinstance(document.get("trace"), list):
        start_s, points = document.get("timestamp"), document["trace"]
        if isinstance(start_s, int | float) and all(map(_is_readsb_point, points)):
            return [
                {
                    "time": float(str(start_s)) + float(str(point[0])),
                    "altitude_ft": point[3],
                    "groundspeed_kt": point[4],
                    "icao24": document.get("icao"),
                }
                for point in points
            ]
    tracks = [each for each in _lists(document, _DEEPEST) if _is_track(each, vocabulary)]
    track = max(tracks, key=len, default=None)
    if track is None or (track is document and not _nests_a_channel(track[0], vocabulary)):
        return None
    limits.check(len(track), limits.MAX_ROWS, "rows")
    return [_flat(record) for record in track if isinstance(record, dict)]


def _is_readsb_point(point: Any) -> bool:
    """Seconds, latitude, longitude, altitude or "ground", ground speed, and more."""
    return isinstance(point, list) and len(point) >= 5 and type(point[0]) in (int, float)


def _lists(node: Any, depth: int) -> Iterator[list[Any]]:
    if isinstance(node, list) and node and isinstance(node[0], dict):
        yield node
    # Only a list of one is looked into: of several flights, none may be passed over.
    if depth and (isinstance(node, dict) or (isinstance(node, list) and len(node) == 1)):
        for child in list(node.values() if isinstance(node, dict) else node)[:_WIDEST]:
            yield from _lists(child, depth - 1)


def _is_track(records: list[Any], vocabulary: Vocabulary) -> bool:
    return sum(map(vocabulary.is_name, _flat(records[0]))) >= _LEAST_NAMES


def _nests_a_channel(record: Record, vocabulary: Vocabulary) -> bool:
    return any(isinstance(v, dict) and vocabulary.is_name(name) for name, v in record.items())


def _flat(record: Record) -> Record:
    """{"altitude": {"feet": 0}} as {"altitude feet": 0}."""
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name} {part}": each for part, each in value.items()}
        else:
            flat[name] = value
    return flat
