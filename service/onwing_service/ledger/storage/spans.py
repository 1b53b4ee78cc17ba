"""Reads the rows of many engines or aircraft at once, each over its own span of time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from onwing_models.errors import OnwingError

NEVER_S = 1e13
ANY_NUMBER = 2**30
_SPANS_A_QUERY = 32


class Span(NamedTuple):
    name: str
    from_s: float
    end_s: float = NEVER_S
    """The first time that is outside it."""

    @classmethod
    def after(cls, name: str, time_s: float, until_s: float = NEVER_S) -> "Span":
        """Up to and including `until_s`."""
        return cls(name, math.nextafter(time_s, math.inf), math.nextafter(until_s, math.inf))


class TooManyRowsError(OnwingError):
    """Ask for fewer spans."""


class SpanQuery:
    """Each span is a term of its own, so that the index skips all that lies outside it."""

    def __init__(self, query: Any, name: sa.Column[str], time_s: sa.Column[float]) -> None:
        self._query, self._name, self._time_s = query.add_columns(name, time_s), name, time_s
        self._statements: dict[int, sa.Executable] = {}

    def rows(
        self, connection: sa.Connection, spans: Iterable[Span], most: int = ANY_NUMBER
    ) -> defaultdict[str, list[Any]]:
        """By name, in no order. Each row ends with its name and time."""
        found, wanted = defaultdict[str, list[Any]](list), list(_disjoint(spans))
        for first in range(0, len(wanted), _SPANS_A_QUERY):
            some = wanted[first : first + _SPANS_A_QUERY]
            # Building a statement takes longer than running it, so there are only a few sizes.
            size = 1 << (len(some) - 1).bit_length()
            padded = some + [Span("", 0.0, 0.0)] * (size - len(some))
            values = {
                f"{f}{i}": x for i, s in enumerate(padded) for f, x in zip("nab", s, strict=True)
            }
            rows = connection.execute(self._statement(size), values | {"most": most + 1}).all()
            if (most := most - len(rows)) < 0:
                raise TooManyRowsError
            for row in rows:
                found[row[-2]].append(row)
        return found

    def _statement(self, size: int) -> sa.Executable:
        if size not in self._statements:
            terms = (
                (self._name == sa.bindparam(f"n{i}"))
                & (self._time_s >= sa.bindparam(f"a{i}"))
                & (self._time_s < sa.bindparam(f"b{i}"))
                for i in range(size)
            )
            most = sa.bindparam("most", type_=sa.BigInteger)
            self._statements[size] = self._query.where(sa.or_(*terms)).limit(most)
        return self._statements[size]


def _disjoint(spans: Iterable[Span]) -> Iterator[Span]:
    last = None
    for span in sorted(span for span in spans if span.from_s < span.end_s):
        if last and last.name == span.name and span.from_s <= last.end_s:
            last = last._replace(end_s=max(last.end_s, span.end_s))
            continue
        if last:
            yield last
        last = span
    if last:
        yield last
