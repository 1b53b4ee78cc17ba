"""Arrays in saved state. Their bytes are kept as they are, so resuming changes no digit."""

from base64 import b64decode, b64encode
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from onwing_models.arrays import Floats


def _pack(array: Floats) -> tuple[tuple[int, ...], str]:
    return array.shape, b64encode(array.astype("<f8").tobytes()).decode()


def _unpack(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value
    shape, text = value
    return np.frombuffer(b64decode(text), "<f8").reshape(shape).astype(float)


Packed = Annotated[Floats, PlainValidator(_unpack), PlainSerializer(_pack)]
