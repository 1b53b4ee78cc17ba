"""Every quantity that onwing reads from an aircraft, described once.

Readers, snapshots, monitors, trends, plots, exports and metrics all follow from this table.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeVar, cast

from onwing_models import units
from onwing_models.units import Unit

System = Literal["air_data", "power", "switch", "gas_path", "vibration", "oil", "other", "vendor"]
_Lookup = TypeVar("_Lookup", bound=Callable[..., Any])


class Dynamics(NamedTuple):
    """What a recorded channel can do from gate to gate, in its own unit. All are assumed."""

    low: float
    high: float
    noise: float
    """A change this small is possible between any two samples."""
    burst_per_s: float
    sustained_per_s: float
    longest_spike_s: float
    """A sudden excursion that lasts longer is taken to be real."""
    edge_samples: float = 3
    """How many samples at either end of a recording may be a spike."""


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    """As a profile gives it."""
    column: str
    """Its standard heading, and its key in JSON: the name with its unit."""
    label: str
    system: System
    units: Mapping[str, Unit]
    """By spelling. The first is the one that onwing works in."""
    spellings: str
    """Its headings without spaces, position or unit, the most trustworthy first."""
    possible: tuple[float, float]
    """In flight, on any jet."""
    digits: int = 2
    """To which it is rounded, so that one reading is always written the same."""
    loose_spellings: str = ""
    """Makers' own, and others that leave some doubt."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """Headings of makers' trend programs, each with the unit that it stands for."""
    assumed_unit: str | None = ""
    """Where a heading states none: "" is onwing's own, and None refuses to guess."""
    highest_assumed: float | None = None
    """With no unit stated, anything higher is likelier to be in another."""
    correction: tuple[float, float] | None = None
    """The powers of inlet temperature and pressure that it goes with, at one corrected N1."""
    dynamics: Dynamics | None = None

    @property
    def unit(self) -> Unit:
        return next(iter(self.units.values()))

    @property
    def symbol(self) -> str:
        """Its unit, as it is printed."""
        return "°C" if self.unit.name == "C" else self.unit.name

    @property
    def is_temperature(self) -> bool:
        return self.units is units.TEMPERATURE or self.units is units.GAS_TEMPERATURE

    @property
    def is_of_an_engine(self) -> bool:
        """Whether it only adds to a flight, and never decides whether or how that is read."""
        return self.system not in ("air_data", "power")

    @property
    def is_secondary(self) -> bool:
        """Whether a snapshot holds it among its `others`, and not in a field of its own."""
        return self.system in ("vibration", "oil", "other", "vendor")


_SPEED = Dynamics(0, 800, 25, 10, 3, 60)
_AIR_TEMPERATURE = Dynamics(-95, 70, 6, 1, 0.3, 120)


def _vibration(name: str, label: str, spellings: str, code: str = "") -> Channel:
    codes = {code: ""} if code else {}
    return Channel(name, name, label, "vibration", units.VIBRATION, spellings, (0, 20), codes=codes)


def _each_way(shafts: str, pickups: str = "") -> str:
    """ "VIB N1", "N1 vibration", "Fan vib (rear)" and the like."""
    return " ".join(
        spelling
        for pickup in pickups.split() or ["", "front", "fwd"]
        for shaft in shafts.split()
        for vib in ("vib", "vibration", "vibe", "vibs")
        for spelling in (vib + shaft + pickup, shaft + vib + pickup)
    )


_TABLE = (
    Channel(
        "altitude", "altitude_ft", "Altitude", "air_data", units.LENGTH,
        "pressurealtitude altitudestd altistd altstd altitudepress altitudepressure pressalt palt "
        "altitude alt baroaltitude altbaro altitudebaro flightlevel fl altmsl altitudemsl "
        "geoaltitude altgeom gpsaltitude altitudegps altgnss altitudedpgs altitudeaal",
        (-2_500, 60_000), digits=0, codes={"zalt": "ft"},
        loose_spellings="standardaltitude altitudestandard stdaltitude stdalt altstdc pressurealt "
        "altp altpress pressaltitude presalt zp barometricaltitude baroalt altb altind "
        "indicatedaltitude barocorrectedaltitude altqnh altitudeqnh mslaltitude altgps gpsalt",
        dynamics=Dynamics(-2_500, 60_000, 250, 200, 70, 300, float("inf")),
    ),
    Channel(
        "mach", "mach", "Mach", "air_data", units.MACH, "mach machnumber machno", (0, 1.05),
        digits=4, loose_spellings="machc machnum mn", codes={"zxm": ""},
        dynamics=Dynamics(0, 1.05, 0.04, 0.015, 0.005, 60),
    ),
    Channel(
        "cas", "cas_kt", "Calibrated airspeed", "air_data", units.SPEED,
        "cas calibratedairspeed computedairspeed airspeedcal airspeedcomp airspeedcalibrated "
        "kcas ias kias indicatedairspeed airspeed",
        (0, 500), dynamics=_SPEED._replace(high=500),
        loose_spellings="casc iasc compairspeed computedairspd calairspeed airspeedcomputed "
        "airspeedindicated indairspeed indicatedairspd airspd",
    ),
    Channel(
        "tas", "tas_kt", "True airspeed", "air_data", units.SPEED,
        "tas ktas trueairspeed trueairspd airspeedtrue", (0, 800), loose_spellings="tasc",
        dynamics=_SPEED,
    ),
    Channel(
        "groundspeed", "groundspeed_kt", "Ground speed", "air_data", units.SPEED,
        "groundspeed gs grndspd gndspd groundspd gspeed velocity speed spd", (0, 800),
        loose_spellings="gsc gndspeed grndspeed gpsgroundspeed gpsspeed", dynamics=_SPEED,
    ),
    Channel(
        "sat", "sat_c", "Static air temperature", "air_data", units.TEMPERATURE,
        "sat oat staticairtemperature staticairtemp outsideairtemperature outsideairtemp tempsat "
        "statictemperature",
        (-95, 70), dynamics=_AIR_TEMPERATURE,
        loose_spellings="satc airtempstatic airtemperaturestatic statictemp ambienttemperature "
        "ambienttemp",
    ),
    Channel(
        "tat", "tat_c", "Total air temperature", "air_data", units.TEMPERATURE,
        "tat totalairtemperature totalairtemp temptat totaltemperature", (-95, 90),
        loose_spellings="tatc airtemptotal airtemperaturetotal totaltemp", codes={"zt1a": "c"},
        dynamics=_AIR_TEMPERATURE,
    ),
    Channel(
        "tra", "tra_deg", "Throttle angle", "power", units.ANGLE, "tra", (-45, 130),
        dynamics=Dynamics(-45, 130, 10, 5, 5, 4),
    ),
    Channel(
        "n1", "n1_pct", "N1", "power", units.RATIO, "n1 n1actual fanspeed", (10, 125), digits=3,
        loose_spellings="n1 n1a n1speed n1rpm fanspeed n1fanspeed fanspeedn1 n1tach n1tachometer "
        "fann1 n1fan lpspeed",
        codes={"zpcn12": "pct"}, correction=(0.5, 0), dynamics=Dynamics(0, 120, 10, 10, 10, 4),
    ),
    # The gas path's arrays, and so engine types, follow the order of these six.
    Channel(
        "egt", "egt_c", "EGT", "gas_path", units.GAS_TEMPERATURE,
        "egt egta exhaustgastemperature exhaustgastemp exhgastemp exhausttemperature exhausttemp "
        "gastemperature gastemp egttemp t495 t49 itt interturbinetemperature tgt "
        "turbinegastemperature t45 t48",
        (150, 1_400), codes={"zt49": "c"}, highest_assumed=1_075, correction=(0.9, 0),
        dynamics=Dynamics(-70, 1_400, 40, 40, 20, 10),
    ),
    Channel(
        "n2", "n2_pct", "N2", "gas_path", units.RATIO,
        "n2 n2a n2speed n2rpm corespeed n2corespeed corespeedn2 n2tach n2tachometer coren2 n2core "
        "turbinen2 hpspeed", (30, 125),
        digits=3, codes={"zpcn25": "pct"}, correction=(0.5, 0),
        dynamics=Dynamics(0, 125, 5, 4, 2, 10),
    ),
    Channel(
        "fuel", "fuel_kg_h", "Fuel flow", "gas_path", units.FLOW,
        "fuel fuelflow ff fflow fuelflowrate fuelmassflow fuelflw wf wfuel wfm", (20, 25_000),
        codes={"zwf36": "lbh"}, assumed_unit=None, correction=(0.62, 1),
        dynamics=Dynamics(0, 25_000, 300, 500, 300, 10),
    ),
    Channel(
        "t25", "t25_c", "T25", "gas_path", units.GAS_TEMPERATURE,
        "t25 tt25 t24 t25temp hpcinlettemperature hpcinlettemp compressorinlettemp", (-70, 300),
        codes={"zt25": "c"}, highest_assumed=200, correction=(1, 0),
        dynamics=Dynamics(-70, 300, 15, 10, 5, 10),
    ),
    Channel(
        "t3", "t3_c", "T3", "gas_path", units.GAS_TEMPERATURE,
        "t3 tt3 t30 t3temp cdt hpcexittemperature hpcexittemp hpcoutlettemperature hpcoutlettemp "
        "compressordischargetemperature compressordischargetemp",
        (50, 850), codes={"zt3": "c"}, highest_assumed=680, correction=(1, 0),
        dynamics=Dynamics(-70, 850, 30, 30, 15, 10),
    ),
    Channel(
        "ps3", "ps3_kpa", "Ps3", "gas_path", units.PRESSURE,
        "ps3 ps30 ps3pressure ps3press cdp compressordischargepressure burnerpressure p3 p30",
        (50, 7_000), codes={"zps3": "psia"}, assumed_unit=None, correction=(0, 1),
        dynamics=Dynamics(0, 7_000, 150, 300, 150, 10),
    ),
    Channel(
        "anti_ice", "anti_ice", "Anti-ice", "switch", units.SWITCH,
        "antiice antiicing eai nai cai cowlantiice nacelleantiice nacantiice inletantiice cowlai "
        "nacai cowltai aice",
        (0, 1), codes={"iaie": ""},
    ),
    Channel(
        "bleed", "bleed", "Bleed", "switch", units.SWITCH,
        "bleed bleedair airbleed ecsbleed blv prv prsov", (0, 1), codes={"ibe": ""},
    ),
    _vibration("vib_n1", "Fan vibration", _each_way("n1 fan lp") + " vb1", "zvb1f"),
    _vibration("vib_n2", "Core vibration", _each_way("n2 core hp") + " vb2", "zvb2f"),
    _vibration("vib_n1_rear", "Fan vibration, rear", _each_way("n1 fan lp", "rear aft"), "zvb1r"),
    _vibration("vib_n2_rear", "Core vibration, rear", _each_way("n2 core hp", "rear aft"), "zvb2r"),
    _vibration("vib", "Vibration", "vib vibration vibbroadband broadbandvib broadbandvibration"),
    Channel(
        "oil_pressure", "oil_pressure_kpa", "Oil pressure", "oil", units.OIL_PRESSURE,
        "oilpressure oilpress oilpres oilprs oilp poil oip", (0, 4_000), digits=1,
        codes={"zpoil": "psi"}, assumed_unit="psi",
    ),
    Channel(
        "oil_temp", "oil_temp_c", "Oil temperature", "oil", units.TEMPERATURE,
        "oiltemp oiltemperature oiltmp oilt toil oit", (-55, 260), digits=1, codes={"ztoil": "c"},
    ),
    Channel(
        "oil_consumption", "oil_l_h", "Oil consumption", "oil", units.OIL_FLOW,
        "oilconsumption oilcons oilconsumptionrate oiluse oilusage oilburn oil", (0, 20), digits=3,
        assumed_unit="qth",
    ),
    Channel(
        "epr", "epr", "EPR", "other", units.PLAIN_RATIO, "epr pressureratio", (0.7, 3), digits=4
    ),
    Channel(
        "vsv", "vsv_deg", "Variable vanes", "other", units.ANGLE,
        "vsv vsvpos vsvposition vsvangle variablestatorvanes", (-30, 70), codes={"zvsv": "deg"},
    ),
    Channel(
        "nacelle_temp", "nacelle_temp_c", "Nacelle temperature", "other", units.TEMPERATURE,
        "nacelletemp nacelletemperature nactemp tnac", (-70, 400), digits=1, codes={"ztnac": "c"},
    ),
    Channel(
        "reported_egt_margin", "reported_egt_margin_c", "Reported EGT margin", "vendor",
        units.TEMPERATURE_CHANGE, "reportedegtmargin egtmargin egthotdaymargin egtm", (-200, 400),
        digits=1, codes={"egthdm": "c"},
    ),
    Channel(
        "reported_delta_egt", "reported_delta_egt_c", "Reported EGT deviation", "vendor",
        units.TEMPERATURE_CHANGE, "reporteddeltaegt deltaegt egtdelta egtdeviation", (-300, 300),
        digits=1, codes={"degt": "c"},
    ),
    Channel(
        "reported_delta_fuel", "reported_delta_fuel_pct", "Reported fuel deviation", "vendor",
        units.PERCENT, "reporteddeltafuel deltafuel deltafuelflow deltaff", (-50, 50),
        codes={"gwfm": "pct"},
    ),
    Channel(
        "reported_delta_n2", "reported_delta_n2_pct", "Reported N2 deviation", "vendor",
        units.PERCENT, "reporteddeltan2 deltan2", (-20, 20), digits=3, codes={"gpcn25": "pct"},
    ),
)  # fmt: skip

CHANNELS = {channel.name: channel for channel in _TABLE}
_LOOKUPS: list[Any] = []


def of_system(system: System) -> list[Channel]:
    return [channel for channel in CHANNELS.values() if channel.system == system]


def is_of_an_engine(name: str) -> bool:
    return name in CHANNELS and CHANNELS[name].is_of_an_engine


def follows_table(lookup: _Lookup) -> _Lookup:
    """Caches a function whose answers hold until the table changes."""
    _LOOKUPS.append(cached := lru_cache(maxsize=4096)(lookup))
    return cast(_Lookup, cached)


@follows_table
def by_column() -> dict[str, Channel]:
    return {channel.column: channel for channel in CHANNELS.values()}


@contextmanager
def extended(channel: Channel) -> Iterator[None]:
    """The table with one more secondary channel, for trying it before it is added for good."""
    CHANNELS[channel.name] = channel
    _forget()
    try:
        yield
    finally:
        del CHANNELS[channel.name]
        _forget()


def _forget() -> None:
    for lookup in _LOOKUPS:
        lookup.cache_clear()


SWITCHES = tuple(channel.name for channel in of_system("switch"))
SENSORS = {channel.name: channel.column for channel in of_system("gas_path")}
"""The gas path's sensors, and the field of a snapshot that holds each."""
