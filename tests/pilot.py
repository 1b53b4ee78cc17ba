"""Synthetic flights whose phases and parameters are known by construction.

This shares no code with the product, so that it can stand as a check on it.
"""

import numpy as np
import pandas as pd

T0 = 1_740_816_000  # 2025-03-01T08:00:00Z
DAY = 86_400


class Pilot:
    """Flies legs one after another, and notes when each ends."""

    def __init__(self, field_ft=0.0):
        self.corners = [(0.0, field_ft, 0.0, 5.0)]
        self.marks = {}

    @property
    def now(self):
        return self.corners[-1][0]

    @property
    def altitude_ft(self):
        return self.corners[-1][1]

    def leg(self, seconds, altitude_ft=None, mach=None, tra=None, mark=None):
        _, was_ft, was_mach, was_tra = self.corners[-1]
        to_ft = was_ft if altitude_ft is None else altitude_ft
        tra = was_tra if tra is None else tra
        self.corners.append((self.now + 0.01, was_ft, was_mach, tra))
        self.corners.append(
            (self.now + seconds - 0.01, to_ft, was_mach if mach is None else mach, tra)
        )
        if mark:
            self.marks.setdefault(mark, []).append(self.now)
        return self

    def to(self, altitude_ft, fpm, mach, tra, mark=None):
        return self.leg(
            abs(altitude_ft - self.altitude_ft) / fpm * 60, altitude_ft, mach, tra, mark
        )

    def take_off(self, tra=90):
        self.leg(20, mach=0.02).leg(100, mark="roll").leg(35, mach=0.25, tra=tra)
        return self.leg(5, mark="liftoff")

    def climb(self, altitude_ft=29_000, tra=80):
        """At 1,750 ft/min, and Mach 0.6 on average."""
        seconds = (altitude_ft - self.altitude_ft) / 1750 * 60
        self.leg(seconds * 0.1, self.altitude_ft + seconds * 0.1 * 1750 / 60, 0.562, tra)
        return self.leg(seconds * 0.9, altitude_ft, 0.681, mark="toc")

    def cruise(self, seconds=3600, tra=64.5):
        return self.leg(10, mach=0.675, tra=tra).leg(seconds - 10, mark="tod")

    def land(self, field_ft=0.0):
        """At 2,000 ft/min, and Mach 0.6 on average."""
        seconds = (self.altitude_ft - field_ft) / 2000 * 60
        self.leg(seconds * 0.85, field_ft + seconds * 0.15 * 2000 / 60, 0.592, 20)
        self.leg(seconds * 0.15, field_ft, 0.22, mark="touchdown")
        return self.leg(35, mach=0.02, tra=5).leg(100).leg(10, mach=0)

    def record(self, start=T0, hz=1.0, sea_level_f=65.0):
        time_s = np.arange(0, self.now, 1 / hz)
        corner_s, *channels = np.array(self.corners).T
        altitude_ft, mach, tra = (np.interp(time_s, corner_s, channel) for channel in channels)
        sat_c = (sea_level_f - 32) / 1.8 - 1.9812 * np.minimum(altitude_ft, 36_089) / 1000
        columns = {"altitude_ft": altitude_ft.round(1), "mach": mach.round(4)}
        columns |= {"sat_c": sat_c.round(2), "tra_deg": tra.round(2)}
        return pd.DataFrame({"time": start + time_s, **columns})


def centre_flight(cruise_s=3600, climb_tra=80, **recording):
    """The centre of Table 5.1 of Abbas (2010)."""
    return Pilot().take_off().climb(tra=climb_tra).cruise(cruise_s).land().record(**recording)


def true_airspeed_kt(frame):
    return frame.mach * np.sqrt(1.4 * 287.05287 * (frame.sat_c + 273.15)) * 3600 / 1852


def calibrated_airspeed_kt(frame):
    pressure = (1 - 6.87559e-6 * frame.altitude_ft) ** 5.25588
    impact = pressure * ((1 + 0.2 * frame.mach**2) ** 3.5 - 1)
    return 661.479 * np.sqrt(5 * ((impact + 1) ** (1 / 3.5) - 1))


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def inlet_temp_k(frame):
    return (frame.sat_c + 273.15) * (1 + 0.2 * frame.mach**2)


def with_engines(frame, hotter_k=(0.0, 20.0)):
    """N1 in place of throttle, and sensors that are straight lines in corrected N1."""
    theta = inlet_temp_k(frame) / 288.15
    n1_pct = n1_for_throttle_pct(frame)
    above = n1_pct / np.sqrt(theta) - 90
    columns = {}
    for position, offset_k in enumerate(hotter_k, 1):
        columns[f"n1_pct_{position}"] = n1_pct
        columns[f"egt_c_{position}"] = (1000 + 9 * above) * theta**0.9 - 273.15 + offset_k
        columns[f"n2_pct_{position}"] = (94 + 0.5 * above) * np.sqrt(theta)
        columns[f"fuel_kg_h_{position}"] = 1500 + 35 * above
    return frame.drop(columns="tra_deg").assign(**{k: v.round(3) for k, v in columns.items()})


def n1_for_throttle_pct(frame):
    """By the two points of C-MAPSS's FD002 data."""
    return (84.9 + (frame.tra_deg - 60) * 15.1 / 40) * np.sqrt(inlet_temp_k(frame) / 288.15)
