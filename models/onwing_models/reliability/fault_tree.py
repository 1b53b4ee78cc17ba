"""Fault trees of AND and OR gates, whose events may be repeated and correlated."""

import math
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.sparse.csgraph import connected_components

from onwing_models.reliability import ReliabilityError
from onwing_models.reliability.correlation import Correlation, matrix
from onwing_models.reliability.multinormal import all_below, minimax_tilt, score
from onwing_models.schema import Strict

MAX_CASES = 20_000


class Gate(Strict):
    all_of: list[str] = Field(default_factory=list)
    any_of: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if bool(self.all_of) == bool(self.any_of):
            raise ValueError("a gate has either all_of or any_of")
        return self


class FaultTree(Strict):
    top: str
    gates: dict[str, Gate] = Field(max_length=200)
    events: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(max_length=200)
    correlations: list[Correlation] = Field(default_factory=list)
    """Between the events' normal scores, as FORM gives them."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        inputs = {name: gate.all_of + gate.any_of for name, gate in self.gates.items()}
        if unknown := {self.top}.union(*inputs.values()) - (self.gates.keys() ^ self.events.keys()):
            raise ValueError(f"{min(unknown)!r} must be either a gate or an event")
        try:
            TopologicalSorter(inputs).prepare()
        except CycleError as error:
            raise ValueError(f"the gates feed themselves: {' > '.join(error.args[1])}") from error
        matrix(list(self.events), self.correlations)
        return self

    def probability(self) -> float:
        """The probability of the top event.

        It is a sum over disjoint cases (Shannon's decomposition), so a repeated event counts once
        and nothing cancels. Correlated events are joined by their normal scores.
        """
        names = list(self.events)
        correlation = matrix(names, self.correlations)
        group = connected_components(correlation != 0)[1]
        known: dict[tuple[tuple[int, bool], ...], float] = {}

        def together(states: tuple[tuple[int, bool], ...]) -> float:
            if states not in known:
                events, occur = map(np.array, zip(*states, strict=True))
                signs = np.where(occur, 1.0, -1.0)
                limits = signs * score(np.array([self.events[names[i]] for i in events]))
                order = np.argsort(limits, kind="stable")
                signed = (correlation[np.ix_(events, events)] * np.outer(signs, signs))[
                    np.ix_(order, order)
                ]
                tilt = minimax_tilt(limits[order], signed) if len(states) > 1 else None
                known[states] = float(all_below(limits[None, order], signed, tilt=tilt)[0])
            return known[states]

        total = 0.0
        for number, case in enumerate(self._failing({})):
            if number == MAX_CASES:
                raise ReliabilityError(f"the tree has over {MAX_CASES:,} ways to fail. Split it.")
            states = sorted((names.index(name), occurs) for name, occurs in case.items())
            groups = sorted({group[i] for i, _ in states})
            total += math.prod(
                together(tuple(s for s in states if group[s[0]] == g)) for g in groups
            )
        return min(total, 1.0)

    def _failing(self, decided: dict[str, bool]) -> Iterator[dict[str, bool]]:
        outcome = self._outcome(self.top, dict(decided))
        if outcome is True:
            yield decided
        elif isinstance(outcome, str):
            for occurs in (True, False):
                if self.events[outcome] != (not occurs):
                    yield from self._failing(decided | {outcome: occurs})

    def _outcome(self, name: str, seen: dict[str, bool | str]) -> bool | str:
        """True or False if that is settled, and otherwise an event that bears on it."""
        if name not in seen and name in self.gates:
            gate = self.gates[name]
            outcomes = [self._outcome(each, seen) for each in gate.all_of + gate.any_of]
            decisive = bool(gate.any_of)
            open_events = [outcome for outcome in outcomes if isinstance(outcome, str)]
            seen[name] = decisive if decisive in outcomes else next(iter(open_events), not decisive)
        return seen.get(name, name)
