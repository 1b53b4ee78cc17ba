"""The limits of an engine's manual, as its operator states them. onwing supplies none."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from pydantic import PositiveFloat, ValidationError, model_validator

from onwing_models import units
from onwing_models.channels import CHANNELS, Channel, by_column
from onwing_models.errors import UserError
from onwing_models.extremes import Extreme, Regime, Sign
from onwing_models.schema import Strict, explain

USUAL_TAKEOFF_S = 300.0
"""How long takeoff power may be used, if the operator does not say."""

_STATEMENT = re.compile(
    r"(?:(?P<regime>start|takeoff|continuous)[ _]+)?"
    r"(?:(?P<channel>\w+) *(?P<side><|>)=? *(?P<value>-?\d*\.?\d+|none) *(?P<unit>[^\d\s.,]*) *)?"
    r"(?:for +(?P<time>\d*\.?\d+) *(?P<time_unit>[a-z]+))?"
)
_EXAMPLES = (
    '"n1<104", "oil_pressure>13psi", "start egt<725", "egt<960 for 20s" or "takeoff for 5min"'
)


class LimitError(UserError):
    """An operating limit cannot be read, or cannot be right."""


class OperatingLimit(Strict):
    channel: str
    regime: Regime = "takeoff"
    """A takeoff limit is the highest, so it holds throughout a flight."""
    most: float | None = None
    least: float | None = None
    unit: str | None = None
    """The channel's own, if none is given."""
    for_s: PositiveFloat | None = None
    """This makes it a transient: the plain limit may be passed by so much, for so long."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        channel = _channel(self.channel)
        if (self.most is None) == (self.least is None):
            raise ValueError("a limit needs either most or least")
        if self.unit and units.spelling(self.unit) not in channel.units:
            known = ", ".join(dict.fromkeys(unit.name for unit in channel.units.values()))
            raise ValueError(f"{self.unit!r:.20} is no unit of {channel.name}. Use {known}")
        if not channel.possible[0] < self.value < channel.possible[1]:
            low, high = map(self.in_words, channel.possible)
            raise ValueError(f"{channel.name} can only be from {low} to {high}")
        if self.regime == "start" and (channel.name, self.sign) != ("egt", 1):
            raise ValueError("only the highest EGT is checked in a start")
        return self

    @property
    def of(self) -> Channel:
        return _channel(self.channel)

    @property
    def sign(self) -> Sign:
        return -1 if self.most is None else 1

    @property
    def value(self) -> float:
        """In the channel's own unit."""
        stated = self.least if self.most is None else self.most
        value = (stated or 0.0) * self._unit.scale + self._unit.offset
        return round(value, self.of.digits)

    @property
    def subject(self) -> tuple[str, Regime, Sign]:
        return self.of.name, self.regime, self.sign

    @property
    def _unit(self) -> units.Unit:
        return self.of.units[units.spelling(self.unit)] if self.unit else self.of.unit

    def in_words(self, value: float) -> str:
        """A value of its channel, in the unit that the operator uses."""
        name, scale, offset = self._unit
        digits = 1 if (stated := (value - offset) / scale) > 5 else 2
        return f"{round(stated, digits):g} {'°' * (name in 'CF')}{name}"

    def __str__(self) -> str:
        regime = f"{self.regime} " * (self.regime != "takeoff")
        time = f" for {self.for_s:g} s" if self.for_s else ""
        side = "<" if self.sign > 0 else ">"
        return f"{regime}{self.channel} {side} {self.in_words(self.value)}{time}"


class Breach(NamedTuple):
    """One report or flight beyond one limit."""

    time_s: float
    column: str
    limit: OperatingLimit
    peak: float
    seconds: float | None
    """None if only a report shows it."""
    allowed_s: float | None
    """How long it might have stayed there, if at all."""

    @property
    def is_allowed(self) -> bool:
        return self.seconds is not None and self.seconds <= (self.allowed_s or 0)


class OperatingLimits(Strict):
    limits: tuple[OperatingLimit, ...] = ()
    takeoff_s: PositiveFloat | None = None
    """How long takeoff power may keep a channel beyond its continuous limit."""

    def with_redline(self, egt_c: float | None) -> Self:
        """The redline is the takeoff limit of EGT."""
        if egt_c is None:
            return self
        redline = OperatingLimit.model_construct(channel="egt", most=egt_c)
        return self.model_copy(update={"limits": (redline, *self.limits)})

    def restated(self, statements: Iterable[str]) -> "OperatingLimits":
        """Each replaces what was said of its subject before. A limit of "none" lifts that."""
        kept, new, takeoff_s = list(self.limits), list[OperatingLimit](), self.takeoff_s
        for text in statements:
            try:
                said = _parsed(text)
            except ValueError as error:
                reason = explain(error) if isinstance(error, ValidationError) else error
                raise LimitError(f"the limit {text!r:.60} cannot be used: {reason}.") from error
            if isinstance(said, float):
                takeoff_s = said
            elif isinstance(said, OperatingLimit):
                if any((k.subject, k.for_s) == (said.subject, said.for_s) for k in new):
                    raise LimitError(f"the limit {text!r:.60} is the second of its kind. Give one.")
                rung = said.subject, not said.for_s
                kept = [k for k in kept if (k.subject, not k.for_s) != rung]
                new.append(said)
            else:
                kept = [k for k in kept if k.subject != said]
        return OperatingLimits(limits=(*kept, *new), takeoff_s=takeoff_s)

    def check(self) -> None:
        """That they agree with one another."""
        plain = {limit.subject: limit for limit in self.limits if not limit.for_s}
        for limit in self.limits:
            name, regime, sign = limit.subject
            inner, outer = limit, plain.get((name, "takeoff", sign))
            if limit.for_s:
                if limit.subject not in plain:
                    raise ValueError(f"{limit} is a transient, and needs a limit with no time too")
                inner, outer = plain[limit.subject], limit
            elif regime != "continuous":
                inner, outer = limit, plain.get((name, regime, 1)) if sign < 0 else None
                sign = 1
            if outer and sign * (outer.value - inner.value) < (1e-9 if limit.for_s else 0):
                raise ValueError(f"{outer} must lie beyond {inner}")

    def on(self, column: str) -> list[OperatingLimit]:
        """A limit on `vib` holds for every pickup that has none of its own."""
        channel = by_column()[column]
        own = [limit for limit in self.limits if limit.subject[0] == channel.name]
        if own or channel.system != "vibration":
            return own
        return [limit for limit in self.limits if limit.channel == "vib"]

    def tested(self, extremes: Sequence[Extreme]) -> Iterator[tuple[OperatingLimit, Breach | None]]:
        """Each limit that applies to one report or flight, and its breach if there is one."""
        for column in dict.fromkeys(each.column for each in extremes):
            limits = self.on(column)
            for limit in (limit for limit in limits if not limit.for_s):
                own = [e for e in extremes if (e.column, e.sign) == (column, limit.sign)]
                if held := [each for each in own if self._holds(limit, each)]:
                    yield limit, self._breach(limit, held, limits)

    def _holds(self, limit: OperatingLimit, extreme: Extreme) -> bool:
        if (limit.regime, extreme.regime) == ("continuous", "takeoff"):
            allowed_s = self.takeoff_s or USUAL_TAKEOFF_S
            return bool(extreme.curve) and extreme.seconds_beyond(limit.value) > allowed_s
        return (limit.regime == "start") == (extreme.regime == "start")

    def _breach(
        self, limit: OperatingLimit, held: Sequence[Extreme], limits: Sequence[OperatingLimit]
    ) -> Breach | None:
        sign = limit.sign
        if not (held := [each for each in held if sign * each.peak > sign * limit.value]):
            return None
        worst = max(held, key=lambda each: sign * each.peak)
        seconds = sum(each.seconds_beyond(limit.value) for each in held) if worst.curve else None
        allowances_s = [
            other.for_s
            for other in limits
            if other.for_s and other.subject == limit.subject
            if sign * worst.peak <= sign * other.value
        ]
        if limit.regime == "continuous" and worst.regime == "takeoff" and len(held) == 1:
            allowances_s.append(self.takeoff_s or USUAL_TAKEOFF_S)
        allowed_s = max(allowances_s, default=None)
        return Breach(worst.time_s, worst.column, limit, worst.peak, seconds, allowed_s)


def _channel(name: str) -> Channel:
    channel = CHANNELS.get(name) or by_column().get(name)
    if not channel or channel.system == "switch":
        known = (c.name for c in CHANNELS.values() if c.system in ("gas_path", "vibration", "oil"))
        raise ValueError(f"{name!r:.30} is no channel. Use one such as n1, {', '.join(known)}")
    return channel


def _parsed(text: str) -> OperatingLimit | float | tuple[str, str, int]:
    """A limit, the seconds allowed at takeoff power, or the subject of a limit to be lifted."""
    plain = " ".join(text.lower().split())
    said = _STATEMENT.fullmatch(plain)
    if not said or not (said["channel"] or (said["regime"] == "takeoff" and said["time"])):
        raise ValueError(f"write it like {_EXAMPLES}")
    for_s = None
    if said["time"]:
        if said["time_unit"] not in units.TIME or not float(said["time"]):
            raise ValueError("give a time such as 20s or 5min")
        for_s = float(said["time"]) * units.TIME[said["time_unit"]].scale
        if not said["channel"]:
            return for_s
    channel, regime = _channel(said["channel"]), said["regime"] or "takeoff"
    if said["value"] == "none":
        return channel.name, regime, 1 if said["side"] == "<" else -1
    if not said["unit"] and channel.assumed_unit != "" and said["channel"] != channel.column:
        known = dict.fromkeys(unit.name for unit in channel.units.values())
        raise ValueError(f"it needs a unit: {', '.join(known)}")
    fields = {"channel": channel.name, "regime": regime, "unit": said["unit"] or None}
    side = "most" if said["side"] == "<" else "least"
    return OperatingLimit.model_validate(fields | {side: float(said["value"]), "for_s": for_s})
