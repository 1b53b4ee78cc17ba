"""Which files brought each fact. A fact stands while one of them does.

One that has lost them all has lapsed. Unlike a fact that was withdrawn by name, it comes back
with the next file to bring it, unless that is the same file over again.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from onwing_service.digest import digest
from onwing_service.ledger.corrections import facts
from onwing_service.ledger.corrections.facts import TABLES, Fact, Kind
from onwing_service.ledger.facts import deliveries
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among, for_each
from onwing_service.ledger.storage.schema import corrections, repeats

_TWINS = (
    sa.select(*schema.deliveries.c["id", "source", "content"])
    .where(schema.deliveries.c.content.in_(NAMES))
    .order_by(schema.deliveries.c.id)
)
_REPEATED_BY = repeats.select().where(repeats.c.delivery.in_(NAMES))
_REPEATS_OF = repeats.select().where(repeats.c.repeated.in_(NAMES))
_REPLACED = corrections.select().where(corrections.c.replacement.is_not(None))


class Sent(NamedTuple):
    origin: Origin
    facts: Collection[str]
    voids: Collection[str] = ()


class Filed(NamedTuple):
    content: str | None = None
    """The digest of a file that the log has not seen, and must list."""
    repeats: str | None = None
    """Or else the delivery of which it is a mere repeat."""


def arrive(
    connection: sa.Connection, kind: Kind, sent: Sequence[Sent]
) -> tuple[list[Filed], list[Fact]]:
    """Before their facts are stored. Also returns the corrected copies that count again."""
    files = [each for each in sent if each.origin.is_file and (each.facts or each.voids)]
    contents = {
        each.origin.id: digest(*sorted(set(each.facts)), *sorted({f"-{v}" for v in each.voids}))
        for each in files
    }
    twins: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for key, source, content in among(connection, _TWINS, contents.values()):
        twins[content][source] = key
    gone = deliveries.withdrawn(connection, (key for own in twins.values() for key in own.values()))
    table = TABLES[kind]
    query = sa.select(*table.c["id", "delivery", "state"]).where(table.c.id.in_(NAMES))
    stored = among(connection, query, (key for each in files for key in each.facts))
    firsts = {row.id: row.delivery for row in stored if row.state != "unmatched"}
    withdrawn = {row.id for row in stored if row.state == "withdrawn"}

    filed, copies = dict[str, Filed](), list[Fact]()
    for origin, keys, _ in files:
        alike = twins[contents[origin.id]]
        if origin.source in alike or (alike and gone >= set(alike.values())):
            filed[origin.id] = Filed(repeats=alike.get(origin.source, max(alike.values())))
            continue
        filed[origin.id], alike[origin.source] = Filed(contents[origin.id]), origin.id
        _keep_repeats(connection, origin, {key: firsts[key] for key in keys if key in firsts})
        firsts.update({key: origin.id for key in keys if key not in firsts})
        copies += _revive(connection, origin, withdrawn.intersection(keys))
    return [filed.get(each.origin.id, Filed()) for each in sent], copies


def _keep_repeats(connection: sa.Connection, origin: Origin, firsts: Mapping[str, str]) -> None:
    """An export that grows each day repeats whole deliveries, and takes one row for each."""
    lacking = Counter(firsts.values())
    for table in TABLES.values():
        sizes = sa.select(table.c.delivery, sa.func.count()).where(table.c.delivery.in_(NAMES))
        lacking.subtract(dict(among(connection, sizes.group_by(table.c.delivery), lacking)))
    repeated = {key if lacking[first] else first for key, first in firsts.items()}
    rows = [{"delivery": origin.id, "repeated": key} for key in sorted(repeated)]
    for_each(connection, repeats.insert(), rows)


def _revive(connection: sa.Connection, origin: Origin, withdrawn: set[str]) -> list[Fact]:
    """The file's own are only put on hold, as its arrival releases those whose time has come."""
    if not withdrawn:
        return []
    lapsed = deliveries.lapsed(connection, withdrawn | replacements(connection, withdrawn))
    back = lapsed & withdrawn | backed(connection, lapsed - withdrawn).keys()
    deliveries.note(connection, origin.id, "restored", back, with_file=True)
    copies = []
    for fact in facts.by_id(connection, back).values():
        state = "held" if fact.id in withdrawn else origin.state_at(fact.time_s)
        facts.update(connection, fact, state=state)
        copies += [Fact(fact.kind, fact.row | {"state": state})] * (fact.id not in withdrawn)
    return copies


def brought(connection: sa.Connection, keys: Collection[str]) -> dict[str, Fact]:
    """All that these deliveries held, new or not."""
    repeated = [row.repeated for row in among(connection, _REPEATED_BY, keys)]
    return facts.by_id(connection, repeated) | {
        row.id: Fact(kind, row._asdict())
        for kind, table in TABLES.items()
        for row in among(
            connection, table.select().where(table.c.delivery.in_(NAMES)), [*keys, *repeated]
        )
    }


def brought_by(
    table: sa.Table, keys: sa.Select[Any], *also: sa.Select[Any]
) -> sa.ColumnElement[bool]:
    """The same as a condition, which the facts in `also` meet too."""
    repeated = sa.select(repeats.c.repeated).where(repeats.c.delivery.in_(keys))
    first = sa.select(table.c.id).where(table.c.delivery.in_(keys.union(repeated)))
    return table.c.id.in_(first.correlate(None).union(repeated, *also))


def replacements(connection: sa.Connection, originals: Iterable[str]) -> set[str]:
    """Every copy that was ever made to correct these, or to correct such a copy."""
    links, found, last = connection.execute(_REPLACED).all(), set[str](), set(originals)
    while last := {link.replacement for link in links if link.fact in last} - found:
        found |= last
    return found


def backed(connection: sa.Connection, keys: Iterable[str]) -> dict[str, str]:
    """Those that a standing delivery brought, with one such. A copy rests on its original."""
    links = connection.execute(_REPLACED).all()
    latest = deliveries.latest_notes(connection, (link.fact for link in links))
    in_force = [(key, note.replacement) for key, note in latest.items() if note.replacement]
    wanted = set(keys)
    needed = set(wanted)
    while more := {original for original, copy in in_force if copy in needed} - needed:
        needed |= more
    firsts = {key: fact.row["delivery"] for key, fact in facts.by_id(connection, needed).items()}
    repeaters = defaultdict(list)
    for row in among(connection, _REPEATS_OF, [*firsts, *firsts.values()]):
        repeaters[row.repeated].append(row.delivery)
    gone = deliveries.withdrawn(
        connection, [*firsts.values(), *(key for own in repeaters.values() for key in own)]
    )
    copied, found = {(link.replacement, link.delivery) for link in links}, {}
    for key, first in firsts.items():
        own = [*[first] * ((key, first) not in copied), *repeaters[key], *repeaters[first]]
        if standing := [each for each in own if each not in gone]:
            found[key] = standing[0]
    while copies := {c: found[o] for o, c in in_force if o in found and c not in found}:
        found |= copies
    return {key: found[key] for key in wanted & found.keys()}
