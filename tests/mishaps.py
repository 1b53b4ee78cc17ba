"""What goes wrong with recordings, done to a frame in the standard columns at 1 Hz."""

import numpy as np
import pandas as pd

from flying import real
from onwing_ingest.recordings.recording import read_recordings
from pilot import T0, Pilot, calibrated_airspeed_kt, n1_for_throttle_pct, true_airspeed_kt

GENERATED = {
    "airspeed": ("cas_kt", 300, 35_000),
    "sea level": ("mach", 0, 29_000),
    "tracker": ("groundspeed_kt", 5400, 39_000),
    "short hop": ("tas_kt", 20, 17_000),
}
"""Arguments of `airliner`."""
REAL_WITH_POWER = ["666200402020631.mat", "Specimen_Flight.hdf5"]
REAL = [*REAL_WITH_POWER, "flight_a320_qar.csv"]
SPEEDS = ["mach", "cas_kt", "tas_kt", "groundspeed_kt"]
SPEED_UNITS = {"km/h": 1.852, "m/s": 1852 / 3600}


def airliner(speed="cas_kt", field_ft=300, top_ft=35_000, cruise_s=900, seed=0):
    """A flight at an airliner's speeds, with a recorder's noise."""
    pilot = Pilot(field_ft).take_off().to(field_ft + 1500, 2200, 0.27, 85)
    pilot.to(field_ft + 4000, 1500, 0.41, 80).to(12_000, 2400, 0.52, 80)
    top_mach = min(0.52 + (top_ft - 12_000) / 65_000, 0.78)
    pilot.to(top_ft, 1600, top_mach, 80).leg(cruise_s, tra=64).to(11_000, 2100, 0.46, 20)
    pilot.to(field_ft + 2500, 1300, 0.27, 20).to(field_ft, 750, 0.21, 30)
    frame = pilot.leg(35, mach=0.02, tra=5).leg(150).record()
    random = np.random.default_rng(seed)
    speeds = {"mach": frame.mach, "cas_kt": calibrated_airspeed_kt(frame)}
    speeds |= dict.fromkeys(SPEEDS[2:], true_airspeed_kt(frame))
    columns = {
        "time": frame.time,
        "altitude_ft": frame.altitude_ft + random.normal(0, 2, len(frame)),
        speed: speeds[speed] * random.normal(1, 0.001, len(frame)),
        "sat_c": frame.sat_c + random.normal(0, 0.1, len(frame)),
        "n1_pct": n1_for_throttle_pct(frame) + random.normal(0, 0.05, len(frame)),
    }
    return pd.DataFrame(columns).round(4)


def as_frame(name):
    """A real recording's altitude, best speed, temperature and first N1."""
    (recording,) = read_recordings(real(name).read_bytes())
    signals = {channel.standard_column: signal for channel, signal in recording.signals.items()}
    time_s = np.arange(int(signals["altitude_ft"].time_s[-1]))
    speed = next(name for name in ("cas_kt", "tas_kt") if name in signals)
    names = [n for n in ("altitude_ft", speed, "tat_c", "n1_pct_1") if n in signals]
    held = {
        n: signals[n].values[signals[n].time_s.searchsorted(time_s, "right") - 1] for n in names
    }
    return pd.DataFrame({"time": T0 + time_s, **held})


def speed_of(frame):
    return next(name for name in SPEEDS if name in frame)


def spliced(*parts):
    """One after another, on a clock with no hole in it."""
    frame = pd.concat(parts, ignore_index=True)
    return frame.assign(time=T0 + frame.index)


def masked(frame, column, first, length, keep=False):
    """Blank in those rows or, with `keep`, in all the others."""
    inside = (frame.index >= first) & (frame.index < first + length)
    return frame.assign(**{column: frame[column].where(inside == keep)})


def in_other_units(frame, metres, speed_unit, named=True):
    """Still called feet and knots, or called nothing."""
    speed = speed_of(frame)
    frame = frame.assign(altitude_ft=frame.altitude_ft * (0.3048 if metres else 1))
    if speed != "mach":
        frame[speed] *= SPEED_UNITS.get(speed_unit, 1)
    bare = {"altitude_ft": "altitude", speed: speed.removesuffix("_kt")}
    return frame if named else frame.rename(columns=bare)


def in_zone(frame, minutes, where):
    """CSV in local time, with the zone in the header, a row of units, a column or the cells."""
    offset = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    local = pd.to_datetime(frame.time + 60 * minutes, unit="s").astype(str)
    frame = frame.assign(time=local + f" UTC{offset}" * (where == "cells"))
    if where == "header":
        frame = frame.rename(columns={"time": f"Local time (GMT{offset})"})
    if where == "column":
        frame["utc_offset"] = offset if minutes % 120 else minutes / 60
    header, _, rows = frame.to_csv(index=False).partition("\n")
    label = f"local (UTC{offset})" if minutes % 30 else f"UTC{offset}"
    units = f"{label}{',' * header.count(',')}\n" * (where == "units")
    return f"{header}\n{units}{rows}".encode()
