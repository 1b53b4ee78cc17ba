"""What is likeliest to have moved the gas path's sensors, and how sure that can be.

Two engine simulators, NASA's pyCycle and GSPy, disagree on how far each module's wear moves N2,
fuel flow and Ps3. So both are weighed, and a few sensors seldom name one module.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import ANTI_ICE_TERM, EGT, GasPath
from onwing_models.mission import HEALTH_INDICES
from onwing_models.snapshot import PHASES

Extent = Literal["engine", "aircraft"]
_BySensor = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Signatures:
    """Each is in % of EGT, N2, fuel flow, T25, T3 and Ps3. The odds are assumed."""

    gspy: tuple[_BySensor, ...] = (
        (1.0, 0.86, 2.3, -0.18, 0.45, 1.16),
        (1.0, 0.58, 1.18, 0.76, 0.82, 0.42),
        (1.0, -0.74, 0.65, 0.2, 0.36, -0.43),
        (1.0, -0.73, 0.63, 0.2, -0.13, -0.54),
        (1.0, 0.66, 1.8, -0.13, 0.37, 0.88),
    )
    """Lost efficiency in each module of GSPy's example turbofan. The type's own follow pyCycle."""
    doubt: _BySensor = (0.0, 0.22, 0.27, 0.15, 0.1, 0.25)
    """About either, for each 1 % of EGT: enough for an engine that lies between the two."""
    fan_flow: _BySensor = (-1.0, -0.7, -2.8, 0.0, -0.5, -1.8)
    vanes: _BySensor = (-0.05, 1.0, 0.0, 0.0, 0.1, 0.1)
    hpt_nozzle: _BySensor = (0.0, 0.05, 0.0, 0.0, 0.4, 1.0)
    lpt_nozzle: _BySensor = (0.5, -0.7, -0.1, 0.2, -0.2, -0.7)
    """Losses of flow, after the same. The health indices are of efficiency."""
    flow_doubt: float = 0.12
    instrument_doubt: float = 0.03
    phase_doubt: float = 0.08
    """These three are shares of the whole change."""
    usual_pct: float = 3.0
    """The sigma of a fault's size, unless this one is larger."""
    excused: float = 0.3
    """At this probability of a wash or a repair, nobody is called."""
    gradual_recovery: float = 0.1
    """What being gradual does to the odds of a wash or a repair."""
    sure: float = 0.8
    """A cause is named only at this probability."""


_SIGNATURES = Signatures()
_MODULE_ODDS = dict(zip(HEALTH_INDICES, (0.5, 0.5, 1.5, 1.5, 0.7), strict=True))
GROUPS = {
    "core": {"hpc", "hpt", "vsv", "several_modules"},
    "compressors": {"fan", "lpc", "hpc", "compressors"},
    "instruments": {"air_data", "n1_sensor", *(f"{name}_sensor" for name in SENSORS)},
}


class Diagnosis(NamedTuple):
    cause: str
    """One that is sure, or else the least group that is, or else `gas_path`."""
    causes: dict[str, float]
    """The probability of each that is in the running, likeliest first."""
    is_recovery: bool
    """It may well be a wash or a repair that nobody logged."""


class _Candidate(NamedTuple):
    cause: str
    odds: float
    signature: Floats
    """By phase and sensor."""
    doubt: Floats | float
    is_one_way: bool = True
    is_recovery: bool = False


def is_of_instruments(cause: str) -> bool:
    return cause == "instruments" or cause in GROUPS["instruments"]


def diagnose(
    gas_path: GasPath,
    change_pct: Floats,
    variances: Floats,
    extent: Extent | None = None,
    *,
    is_gradual: bool = False,
) -> Diagnosis:
    """Bayes's rule over single faults, each of unknown size and with a signature in doubt.

    Args:
        gas_path: Its baselines give the signatures of wear and of instruments.
        change_pct: Of each sensor in each phase, in %, takeoff first. NaN if it was not read.
        variances: Of those, in %².
        extent: Whether its sisters show that only this engine moved, or all of them.
        is_gradual: A wash is sudden, so a drift is less likely to be one.
    """
    seen = np.isfinite(change_pct)
    candidates = [c for c in _candidates(gas_path, extent, is_gradual) if c.signature[seen].any()]
    change, sensor = change_pct[seen], np.tile(np.arange(len(SENSORS)), len(PHASES))[seen]
    signatures = np.array([c.signature[seen] for c in candidates])
    lengths = np.linalg.norm(signatures, axis=1, keepdims=True)
    doubts = np.array([np.broadcast_to(c.doubt, len(seen))[seen] for c in candidates]) / lengths
    signatures, squared = signatures / lengths, float(change @ change)

    # A signature's error grows with the fault, and is much the same in both phases.
    noise = np.diag(variances[seen] + _SIGNATURES.phase_doubt**2 * change**2)
    noise = noise + squared * doubts[:, :, None] * doubts[:, None] * (sensor == sensor[:, None])
    weighted = np.linalg.solve(noise, np.stack([signatures, 0 * signatures + change], axis=-1))
    precision = np.vecdot(signatures, weighted[..., 0]) + 1 / max(_SIGNATURES.usual_pct**2, squared)
    scores = (weighted[..., 0] @ change) / np.sqrt(precision)
    costs = weighted[..., 1] @ change - scores**2 + np.log(precision) + np.linalg.slogdet(noise)[1]
    signs = np.where([c.is_one_way for c in candidates], np.log(2) + log_ndtr(scores), 0.0)
    logs = np.log([c.odds for c in candidates]) - costs / 2 + signs
    logs += (
        is_gradual
        * np.log(_SIGNATURES.gradual_recovery)
        * np.array([c.is_recovery for c in candidates])
    )
    chances = np.exp(logs - logs.max())
    chances /= chances.sum()

    causes: dict[str, float] = {}
    for candidate, chance in zip(candidates, chances.tolist(), strict=True):
        causes[candidate.cause] = causes.get(candidate.cause, 0.0) + chance
    recovery = float(chances[[c.is_recovery for c in candidates]].sum())
    return Diagnosis(*_named(causes), is_recovery=recovery > _SIGNATURES.excused)


def _named(causes: Mapping[str, float]) -> tuple[str, dict[str, float]]:
    cause = max(causes, key=causes.__getitem__)
    if causes[cause] < _SIGNATURES.sure:
        cause = "gas_path"
        for group, members in GROUPS.items():
            if (chance := sum(causes.get(each, 0.0) for each in members)) >= _SIGNATURES.sure:
                cause = group
                causes = {c: p for c, p in causes.items() if c not in members} | {group: chance}
                break
    ranked = sorted(causes.items(), key=lambda each: -each[1])
    return cause, {name: round(chance, 3) for name, chance in ranked if chance >= 0.05}


def _candidates(gas_path: GasPath, extent: Extent | None, is_gradual: bool) -> Iterator[_Candidate]:
    rules, responses = _SIGNATURES, gas_path.responses
    wear = dict(zip(HEALTH_INDICES, responses.T, strict=False))
    *errors, n1, temperature, pressure = responses.T[len(wear) : len(wear) + len(SENSORS) + 3]

    def module(cause: str, odds: float, signature: Floats) -> _Candidate:
        spread = np.tile(rules.doubt, len(PHASES)) * abs(signature[EGT])
        return _Candidate(cause, odds, signature, spread, is_recovery=bool(signature[EGT] < 0))

    def flow(cause: str, odds: float, signature: _BySensor) -> _Candidate:
        doubt = rules.flow_doubt * float(np.linalg.norm(signature))
        return _Candidate(cause, odds, np.tile(signature, len(PHASES)), doubt, cause == "fan")

    def instrument(cause: str, odds: float, signature: Floats, doubt: float) -> _Candidate:
        return _Candidate(cause, odds, signature, doubt * np.abs(signature).max(), False)

    fouling = 0.4 * (wear["fan"] + wear["lpc"]) + wear["hpc"]
    if is_gradual:
        yield module("compressors", 0.2, fouling)
    yield module("compressors", 2.0, -fouling)
    bled = np.concatenate([gas_path.baselines[p].slopes[:, ANTI_ICE_TERM] for p in PHASES])
    yield module("bleed", 0.2, bled)
    if extent != "engine":
        for signature in (temperature, pressure):
            yield instrument(
                "air_data", 0.2 if extent is None else 1.0, signature, rules.flow_doubt
            )
    if extent == "aircraft":
        return
    for (index, odds), other in zip(_MODULE_ODDS.items(), rules.gspy, strict=True):
        yield module(index, odds / 2, wear[index])
        yield module(index, odds / 2, np.tile(other, len(PHASES)))
    yield module("several_modules", 0.1, wear["hpc"] + wear["hpt"])
    yield module("hpc", 0.5, -wear["hpc"])
    yield module("hpt", 0.2, -wear["hpt"])
    yield flow("fan", 0.5, rules.fan_flow)
    yield flow("vsv", 0.6, rules.vanes)
    yield flow("hpt", 0.1, rules.hpt_nozzle)
    yield flow("lpt", 0.15, rules.lpt_nozzle)
    for name, signature in zip(SENSORS, errors, strict=True):
        odds = 1.0 if name == "egt" else 0.2
        yield instrument(f"{name}_sensor", odds, signature, rules.instrument_doubt)
    yield instrument("n1_sensor", 0.2, n1, rules.flow_doubt / 2)
