"""Phrases that the command line and the pages share."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from onwing_models.channels import CHANNELS, SENSORS

if TYPE_CHECKING:
    from onwing_service.engine.findings import Finding
    from onwing_service.engine.status import Limit, Quantiles, Status

CAVEAT = (
    "An uncalibrated research model: it ranks engines and flights by severity, "
    "and is no substitute for approved life limits."
)
SENSOR_NAMES = {name: CHANNELS[name].label for name in (*SENSORS, "n1")}
BASELINES = {
    "fitted": "Zero is a new engine of this type.",
    "generic": "Zero is this engine's first flights. To compare it with a new engine, and to get "
    "its EGT margin, fit the type to your fleet with `onwing adapt`.",
}
_CAUSES = {
    "air_data": "the aircraft's air data",
    "bleed": "bleed air",
    "core": "the core",
    "gas_path": "the gas path",
    "instruments": "an instrument",
    "vsv": "the variable vanes",
    "compressors": "the compressors",
    "several_modules": "several modules",
    "fan": "the fan",
    "fuel_sensor": "the fuel flow meter",
    "maintenance": "logged maintenance",
}

SEVERITY_AXES = {
    "flight_hours": "Flight length, h",
    "derate_pct": "Derate, % of N1",
    "temperature_c": "Sea-level temperature, °C",
}
WRONG_TYPE_FLAGS = frozenset({"unsuited_type", "beyond_type_life"})
_CLOSED_BY = {
    "readings": "The readings had settled or returned",
    "overhaul": "Overhauled",
    "sensor_change": "The sensor was changed",
}
_MOST_CYCLES = 50_000  # Beyond any engine's stay on wing


def chance(probability: float) -> str:
    """Never rounded to an impossible 0 or a certain 100."""
    if probability < 0.001:
        return "<0.1 %"
    return ">99.9 %" if probability > 0.999 else f"{100 * probability:.1f} %"


def figure(value: float) -> str:
    """To three digits, with no exponent."""
    from numpy import format_float_positional

    if abs(value) >= 100:
        return f"{float(f'{value:.3g}'):,.0f}"
    return format_float_positional(value, 3, unique=False, fractional=False, trim="-")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def share(ratio: float) -> str:
    """In whole per cent, or to two digits if it is less than one."""
    if 0 < ratio < 0.0095:
        return f"{figure(float(f'{100 * ratio:.2g}'))} %" if ratio >= 1e-6 else "<0.0001 %"
    return f"{100 * ratio:,.0f} %"


def life_used(status: "Status") -> float:
    """Of the blades: by measurement, if there is one."""
    return status.damage if status.measured_damage is None else status.measured_damage


def used(status: "Status") -> str:
    if "unanchored_life" in status.flags and not WRONG_TYPE_FLAGS.isdisjoint(status.flags):
        return "an unknown share"  # Its damage counts the lives of some other engine.
    return "under 1 %" if 0 < life_used(status) < 0.0095 else share(life_used(status))


def rounded(cycles: float) -> str:
    """A forecast, to the two digits that it can bear."""
    return f"over {_MOST_CYCLES:,}" if cycles > _MOST_CYCLES else f"{float(f'{cycles:.2g}'):,.0f}"


def about(cycles: float) -> str:
    return rounded(cycles) if cycles > _MOST_CYCLES else f"about {rounded(cycles)}"


def spread(cycles: "Quantiles[int]") -> str:
    """A forecast's 5 to 95 %, where both ends say something."""
    if cycles.p05 == cycles.p95 or cycles.p05 > _MOST_CYCLES:
        return ""
    if cycles.p05 == 0:
        return "very uncertain" if cycles.p95 > 3 * cycles.p50 else f"up to {rounded(cycles.p95)}"
    if cycles.p95 > _MOST_CYCLES:
        return f"{rounded(cycles.p05)} or more"
    return f"{rounded(cycles.p05)} to {rounded(cycles.p95)}"


def limit_cycles(limit: "Limit") -> str:
    """A count is exact. A forecast is not, and nor are the cycles until a date."""
    left = limit.remaining_cycles.p50
    is_counted = limit.is_counted and not (limit.due and limit.date == limit.due)
    return f"{left:,}" if is_counted or not left else about(left)


def limit_date(limit: "Limit", today: date | None = None) -> str:
    """The day of a part or deadline within a year, and else the month. Nothing if off wing."""
    if not (day := limit.earliest_date or limit.date):
        return ""
    days = (day - (today or datetime.now(UTC).date())).days
    if day == limit.due or (limit.earliest_date and days <= 366):
        return day.isoformat()
    return "over 10 years away" if days > 3_653 else f"{day:%b %Y}"


def margin(margin_c: float | None, cycles: "Quantiles[int] | None") -> str | None:
    if margin_c is None or cycles is None:
        return None
    if margin_c <= 0:
        return f"{margin_c:.0f} °C, so none is left"
    within = f" ({spread(cycles)})" * bool(spread(cycles))
    return f"{margin_c:.0f} °C, gone in {about(cycles.p50)} cycles{within}"


def cause(name: str) -> str:
    return _CAUSES.get(name) or "the " + name.upper().replace("_SENSOR", " sensor")


def sensor(name: str) -> str:
    """As it stands within a sentence."""
    return "fuel flow" if name == "fuel" else SENSOR_NAMES[name]


def listed(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def likeliest(name: str, causes: Mapping[str, float]) -> str:
    """A cause if it is sure, and else the few that the sensors cannot tell apart."""
    ranked = [f"{cause(n)} ({min(p, 0.99):.0%})".replace("%", " %") for n, p in causes.items()]
    if name == "gas_path" and ranked:
        return f"The sensors cannot tell whether it is {listed(ranked[:3], 'or')}."
    return f"Likeliest: {ranked[0] if name in causes else cause(name)}."


def finding(found: "Finding") -> str:
    """Its message, and what has become of it."""
    words = [found.message]
    if said := found.acknowledged:
        words.append(
            f"Acknowledged on {said.time:%Y-%m-%d}" + (f": “{said.note}”" if said.note else ".")
        )
        cycles = said.look_again_cycles
        when = [f"on {said.look_again}"] * bool(said.look_again) + [
            f"at {cycles or 0:,} cycles"
        ] * (cycles is not None)
        words += [f"Look again {' or '.join(when)}."] * bool(when)
        words += ["It has grown since."] * said.is_outgrown
    if found.closed and (how := _CLOSED_BY.get(found.closed_by or "")):
        words.append(f"{how} on {found.closed:%Y-%m-%d}.")
    return " ".join(words)


def index_name(index: str) -> str:
    return "Fan" if index == "fan" else index.upper()


def lasting(left: "Quantiles[int]") -> str:
    """A forecast's median, and its low end where that is far off."""
    least = f"as few as {rounded(left.p05)}" if left.p05 else "none at all"
    return f"{about(left.p50)} cycles" + f", or {least}" * (left.p05 < left.p50 / 2)
