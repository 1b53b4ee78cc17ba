"""The errors that mean the user's input is at fault, and say how to mend it."""

from onwing_ingest.errors import InputError
from onwing_models.engine_type import EngineTypeError
from onwing_models.reliability import ReliabilityError
from onwing_models.training import TrainingError
from onwing_models.wear import WearError

FAULTS = (InputError, EngineTypeError, ReliabilityError, TrainingError, WearError)
