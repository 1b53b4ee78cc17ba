"""Keeps of an engine channel only what a running engine could have shown in a flight."""

from typing import NamedTuple

import numpy as np

from onwing_ingest.recordings.recording import Signal
from onwing_ingest.sensors.sampling import Sampling
from onwing_ingest.stretches import has_stretch, over_stretches, steadied, stretches
from onwing_models.arrays import Floats
from onwing_models.channels import CHANNELS

_FROZEN_S = 60
_FROZEN_SAMPLES = 4
_FROZEN_ACROSS_PCT = 10.0
_FROZEN_ACROSS_FT = 12_000.0
_A_CLIMB_FT = 5_000.0


class Screened(NamedTuple):
    values: Floats
    """Once a second, with NaN for what cannot be used."""
    fault: str | None = None
    """Why much or all of it cannot."""


def screen(
    quantity: str,
    values: Floats,
    spacing_s: float,
    power: Floats | None,
    altitude_ft: Floats,
    *,
    unit_is_assumed: bool,
) -> Screened:
    """`power` is the engine's N1 or throttle, over the same seconds."""
    channel = CHANNELS[quantity]
    low, high = channel.possible
    blank = ~((values >= low) & (values <= high))
    if blanks := np.count_nonzero(blank):
        values = np.where(blank, np.nan, values)
        values = np.where(np.isnan(calm := steadied(values)), values, calm)
    else:
        values = steadied(values)
    if blanks == len(values):
        return Screened(values, "it has no value that a running engine could show")
    if unit_is_assumed and np.nanmax(values) > (channel.highest_assumed or np.inf):
        return Screened(values * np.nan, f"{np.nanmax(values):.0f} is too hot to be Celsius")

    fault = "much of it is missing or out of range" if 2 * blanks > len(values) else None
    still, least_s = values[1:] == values[:-1], int(max(_FROZEN_S, _FROZEN_SAMPLES * spacing_s))
    # Oil and vibration are coarse, and may rightly stand still for a whole flight.
    if not channel.is_secondary and has_stretch(still, min(least_s, len(values))):
        starts, ends = stretches(still)
        starts, ends = starts[ends - starts >= least_s], ends[ends - starts >= least_s] + 1
        # It lags the throttle, so a change in its last seconds proves nothing.
        judged = np.maximum(ends - int(2 * spacing_s) - 10, starts + 1)
        mover, enough = (altitude_ft, _FROZEN_ACROSS_FT)
        if power is not None and not np.isnan(power).all():
            mover, enough = steadied(power), _FROZEN_ACROSS_PCT
        lead = np.minimum(starts + int(2 * spacing_s) + 2, judged - 1)
        top, bottom = (over_stretches(f, mover, lead, judged) for f in (np.fmax, np.fmin))
        throughout = (ends - starts > 0.95 * len(values)) & (np.ptp(altitude_ft) > _A_CLIMB_FT)
        frozen = (top - bottom > enough) | throughout
        for a, b in zip(starts[frozen], ends[frozen], strict=True):
            values[a:b], fault = np.nan, "it stands still while the engine's power changes"
    return Screened(values, fault)


def switch_states(signal: Signal, sampling: Sampling) -> Screened:
    """A discrete as 1 and 0, held from each sample to the next.

    One word may hold a bit for each engine, as DASHlink's do. Their order is not known, so the
    state is known only while all agree.
    """
    if not len(signal.values):
        return Screened(np.full(len(sampling.seconds_s), np.nan))
    all_on = float(signal.values.max())
    if (signal.values != np.rint(signal.values)).any() or signal.values.min() < 0 or all_on > 15:
        return Screened(
            np.full(len(sampling.seconds_s), np.nan), "it holds other values than on and off"
        )
    states = np.where(signal.values == 0, 0.0, np.nan)
    states[(signal.values == all_on) & (all_on in (1, 3, 7, 15))] = 1.0
    latest, is_known = sampling.latest
    return Screened(np.where(is_known, states[latest], np.nan))
