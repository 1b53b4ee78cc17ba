"""Saves and restores states of several classes, each under the name that its class goes by."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, PlainValidator


def by_name(classes: Mapping[str, type[BaseModel]]) -> PlainValidator:
    """For a field that holds one of each. Any that was not saved starts afresh."""

    def restored(saved: Mapping[str, Any]) -> dict[str, BaseModel]:
        return {name: each.model_validate(saved.get(name, {})) for name, each in classes.items()}

    return PlainValidator(restored)
