"""Everything onwing may have to say about the input behind a number."""

from enum import StrEnum


class Flag(StrEnum):
    # Found in a recording
    PARTIAL_FLIGHT = "partial_flight"
    STARTS_IN_AIR = "starts_in_air"
    ENDS_IN_AIR = "ends_in_air"
    STITCHED = "stitched"
    DATA_GAP = "data_gap"
    BAD_SAMPLES = "bad_samples"
    BAD_CLOCK = "bad_clock"
    FROZEN_SENSOR = "frozen_sensor"
    LOST_CHANNEL = "lost_channel"
    ASSUMED_TAKEOFF = "assumed_takeoff"
    ASSUMED_AIRSPEED = "assumed_airspeed"
    ASSUMED_TEMPERATURE = "assumed_temperature"
    ASSUMED_ALTITUDE = "assumed_altitude"
    BORROWED_POWER = "borrowed_power"
    NO_CRUISE = "no_cruise"
    GO_AROUND = "go_around"
    REJECTED_TAKEOFF = "rejected_takeoff"

    # Found in working out damage
    ASSUMED_POWER = "assumed_power"
    POWER_FROM_N1 = "power_from_n1"
    EXTRAPOLATED = "extrapolated"
    ASSUMED_HEALTH = "assumed_health"

    # Found in an engine's history
    UNREGISTERED = "unregistered"
    OFF_WING = "off_wing"
    RECORDING_GAP = "recording_gap"
    OVERLAPPING_FLIGHTS = "overlapping_flights"
    UNRECORDED_FLIGHTS = "unrecorded_flights"
    ASSUMED_USAGE = "assumed_usage"
    INSPECTION_DISAGREES = "inspection_disagrees"
    UNSUITED_TYPE = "unsuited_type"
    BEYOND_TYPE_LIFE = "beyond_type_life"
    UNANCHORED_LIFE = "unanchored_life"
    USAGE_FROM_REPORTS = "usage_from_reports"
    DERATE_UNSEEN = "derate_unseen"
    REPORTS_WITHOUT_N1 = "reports_without_n1"

    # Found in an engine's own sensors
    GENERIC_BASELINE = "generic_baseline"
    SENSORS_UNUSED = "sensors_unused"
    UNCORRECTED_SNAPSHOTS = "uncorrected_snapshots"
    SUSPECT_SENSOR = "suspect_sensor"
    UNCOUNTED_FLIGHTS = "uncounted_flights"

    # Found by a learnt wear model
    WEAR_FROM_AGE = "wear_from_age"
    SENSOR_STEP = "sensor_step"
    WEAR_SENSOR_MISSING = "wear_sensor_missing"
    UNUSUAL_WEAR = "unusual_wear"
    UNFAMILIAR_WEAR = "unfamiliar_wear"
    OUTLIVED_TRAINING = "outlived_training"


MEANING = {
    Flag.PARTIAL_FLIGHT: "Part of the flight is missing, and is left out or only estimated.",
    Flag.STARTS_IN_AIR: "The recording begins after takeoff.",
    Flag.ENDS_IN_AIR: "The recording stops before landing.",
    Flag.STITCHED: "The flight was put together from several recordings.",
    Flag.DATA_GAP: "A stretch with no data was filled in from either side.",
    Flag.BAD_SAMPLES: "A channel has many impossible values, or a jump that no aircraft makes.",
    Flag.BAD_CLOCK: "Rows with a wrong time, or none, were timed by their order or left out.",
    Flag.FROZEN_SENSOR: "A channel was stuck in a climb or descent, and is not used there.",
    Flag.LOST_CHANNEL: "Power, temperature, speed or altitude is missing where it matters.",
    Flag.ASSUMED_TAKEOFF: "The takeoff was not all recorded, so its time and speed are estimates.",
    Flag.ASSUMED_AIRSPEED: "Ground speed, or else a typical speed, stands in for airspeed.",
    Flag.ASSUMED_TEMPERATURE: "No air temperature was recorded, so a standard day is assumed.",
    Flag.ASSUMED_ALTITUDE: "Height above the field stands in for pressure altitude.",
    Flag.BORROWED_POWER: "Its own power was not recorded, so the other engines' is used.",
    Flag.NO_CRUISE: "The descent follows the climb directly.",
    Flag.GO_AROUND: "Each go-around or touch-and-go counts as another takeoff.",
    Flag.REJECTED_TAKEOFF: "A takeoff was rejected before this flight. Its damage is left out.",
    Flag.ASSUMED_POWER: "No throttle or N1 was recorded; a typical setting is used.",
    Flag.POWER_FROM_N1: "The engine type needs a throttle angle, which is estimated from N1.",
    Flag.EXTRAPOLATED: "A flight condition or health index is outside the model's fitted range.",
    Flag.ASSUMED_HEALTH: "For some or all flights, module wear is assumed from the engine's age.",
    Flag.UNREGISTERED: "There is no register event: a new engine of the default type is assumed.",
    Flag.OFF_WING: "The engine is not installed, so it has no limit date.",
    Flag.RECORDING_GAP: "Flights may be missing. Load them, or log an `unrecorded` event.",
    Flag.OVERLAPPING_FLIGHTS: "Two flights overlap in time. Check their clocks and aircraft.",
    Flag.UNRECORDED_FLIGHTS: "Some cycles have no recording, so their damage is estimated.",
    Flag.ASSUMED_USAGE: "Too few flights are known, so how hard it is flown is partly assumed.",
    Flag.INSPECTION_DISAGREES: "A measured strain is more than three sigma from the model.",
    Flag.UNSUITED_TYPE: "This looks like a real engine, but `cmapss-90k` is a laboratory engine "
    "that lasts about 100 cycles. For an airliner, use `onwing reprice --to cfm56-class`.",
    Flag.BEYOND_TYPE_LIFE: "The blades have flown over three times their type's life. Register "
    "`cycles_since_overhaul`, or run `onwing reprice --to cfm56-class` or "
    "`onwing adapt --typical-life`.",
    Flag.UNANCHORED_LIFE: "Blade life is a generic model's, so it orders nothing. Anchor it with "
    "`onwing adapt --typical-life`, with your removals (`onwing calibrate`), or with an "
    "`inspection` event that gives a measured strain.",
    Flag.USAGE_FROM_REPORTS: "How hard it is flown is worked out from its reports. They do not see "
    "the climb, which is taken to follow the takeoff.",
    Flag.DERATE_UNSEEN: "It sends cruise reports but no takeoff reports, so its climate is judged "
    "from the air aloft, and its derate is assumed.",
    Flag.REPORTS_WITHOUT_N1: "Its reports have no N1, and creep cannot be worked out from EPR. Its "
    "blade life rests on its cycles, any recordings, and its type's usual flight.",
    Flag.GENERIC_BASELINE: "The type does not know what your engines read when new, so trends show "
    "only change, and there is no EGT margin. `onwing adapt` fits it to them.",
    Flag.SENSORS_UNUSED: "This engine type takes no account of EGT, N2 or fuel flow. "
    "`cfm56-class` does.",
    Flag.UNCORRECTED_SNAPSHOTS: "The latest snapshot lacks N1, air temperature or a phase, so it "
    "says nothing of health.",
    Flag.SUSPECT_SENSOR: "A sensor is stuck, or disagrees with the others. Its error is not "
    "taken for wear.",
    Flag.UNCOUNTED_FLIGHTS: "Snapshots come with no recordings or cycle counts, so "
    "cycles and damage are too low.",
    Flag.WEAR_FROM_AGE: "The wear forecast rests on the engine's age alone, not on its sensors.",
    Flag.SENSOR_STEP: "One sensor stepped suddenly, and the wear forecast discounts it. Check it.",
    Flag.WEAR_SENSOR_MISSING: "A sensor of the wear model is blank in the latest snapshots.",
    Flag.UNUSUAL_WEAR: "Its sensors fit the learnt wear poorly, so trust the wear forecast less.",
    Flag.UNFAMILIAR_WEAR: "The engine is unlike any that wear was learnt from: no forecast.",
    Flag.OUTLIVED_TRAINING: "The engine is older than any that wear was learnt from.",
}
