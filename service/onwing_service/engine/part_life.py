"""What a status says of a life-limited part."""

from datetime import datetime

from pydantic import BaseModel, Field


class PartLife(BaseModel):
    """A part, and how much of its life is used."""

    part: str
    serial: str
    part_number: str | None
    limit_cycles: int
    cycles: int = Field(description="Since new.")
    least_cycles: int
    most_cycles: int = Field(description="Above `cycles` if flights may be missing.")
    fitted: datetime = Field(description="The time of its first part event on this engine.")
    tagged: datetime = Field(description="That of its latest.")
    tag_cycles: int
    history_cycles: int | None = Field(description="This engine's count then, if that disagreed.")
    removed: datetime | None = None
