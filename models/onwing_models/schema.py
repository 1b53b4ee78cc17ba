"""The base of every record that users write by hand."""

from pydantic import BaseModel, ConfigDict, ValidationError


class Strict(BaseModel):
    """Immutable, finite, and intolerant of unknown fields, which are usually typos."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def explain(error: ValidationError) -> str:
    """One line naming each field at fault, and the value found there."""
    faults = []
    for fault in error.errors()[:5]:
        where = ".".join(map(str, fault["loc"]))
        what = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "union_tag_invalid":
            what = "type {tag!r:.40} is not one of {expected_tags}".format(**fault["ctx"])
        elif fault["type"] == "extra_forbidden":
            what = "no such field"
        if isinstance(fault["input"], str | int | float):
            what += f" (found {fault['input']!r:.60})"
        faults.append(f"{where:.80}: {what:.300}" if where else f"{what:.300}")
    return "; ".join(faults)
