"""Settles a new type's operating limits, and refuses those that are plainly slips."""

from collections import Counter
from collections.abc import Iterable

from onwing_ingest.errors import InputError
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.operating_limits import OperatingLimit, OperatingLimits
from onwing_service.engine.monitors.exceedances import recorded, reported
from onwing_service.engine.monitors.interface import Reading
from onwing_service.engine.snapshots import Reported
from onwing_service.ledger.facts.cycles import Facts

_FEWEST_READINGS = 10


def settled(
    base: EngineType, earlier: EngineType | None, statements: Iterable[str], redline_c: float | None
) -> tuple[OperatingLimits, float | None]:
    """The limits beside the redline, and the redline if it is to differ from that of `base`."""
    source = earlier if earlier and earlier.limits_in_force.limits else base
    stated = (source.operating_limits or OperatingLimits()).restated(statements)
    own = [k for k in stated.limits if k.subject == ("egt", "takeoff", 1) and not k.for_s]
    if own and base.gas_path:
        if redline_c not in (None, own[0].value):
            raise InputError(f"the redline is {redline_c:g} °C, but a limit is {own[0]}. Give one.")
        rest = tuple(limit for limit in stated.limits if limit not in own)
        stated, redline_c = stated.model_copy(update={"limits": rest}), own[0].value
    of_base, kept = (
        t.gas_path.rating.redline_egt_c if t.gas_path else None for t in (base, source)
    )
    if redline_c is None and base.gas_path and kept != of_base:
        redline_c = kept
    try:
        stated.with_redline(redline_c or of_base).check()
    except ValueError as error:
        raise InputError(f"the limits do not agree: {error}.") from error
    return stated, redline_c


def refuse_slips(limits: OperatingLimits, fleet: Iterable[Facts]) -> None:
    tested, broken = Counter[OperatingLimit](), Counter[OperatingLimit]()
    for cycles, happened in fleet:
        reports = (Reading.of(each.snapshot) for each in happened if isinstance(each, Reported))
        for extremes in (*map(recorded, cycles), *map(reported, reports)):
            for limit, breach in limits.tested(extremes):
                tested[limit] += 1
                broken[limit] += bool(breach and not breach.is_allowed)
    for limit, count in tested.items():
        if count >= _FEWEST_READINGS and 2 * broken[limit] > count:
            raise InputError(
                f"{broken[limit]:,} of the fleet's {count:,} readings break the limit {limit}. "
                "Check its unit, and its sign: a limit says where readings should be."
            )
