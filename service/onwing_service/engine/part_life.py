"""What a status says of a life-limited part."""

from datetime import datetime

from pydantic import BaseModel, Field


class PartLife(BaseModel):
    """A part, and how much of its life is used."""

    part: str
    serial: str
    part_number: str | None
    limit_cycles: int = Field(description="At its rating. With only a limit in hours, an estimate.")
    cycles: int = Field(description="Since new.")
    least_cycles: int
    most_cycles: int = Field(description="Above `cycles` if flights may be missing.")
    fitted: datetime = Field(description="The time of its first part event on this engine.")
    tagged: datetime = Field(description="That of its latest.")
    tag_cycles: int
    history_cycles: int | None = Field(description="This engine's count then, if that disagreed.")
    removed: datetime | None = None
    remaining_cycles: int = Field(
        default_factory=lambda life: life["limit_cycles"] - life["cycles"],
        description="To its first limit, allowing for other ratings. Negative once past it.",
    )
    rating: str | None = Field(default=None, description="Whose limit applies, if it has several.")
    limit_hours: float | None = None
    hours: float | None = Field(default=None, description="Since new, if it is limited in hours.")
    remaining_hours: float | None = None

    @property
    def least_remaining_cycles(self) -> int:
        return self.remaining_cycles - (self.most_cycles - self.cycles)
