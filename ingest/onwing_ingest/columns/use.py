"""What one column of a file was read as."""

from pydantic import BaseModel, Field


class ColumnUse(BaseModel):
    column: str = Field(description="Its heading.")
    channel: str = Field(description="The channel or field that it became.")
    unit: str | None = None
    unit_is_assumed: bool = False

    def __str__(self) -> str:
        unit = f" ({self.unit}{', assumed' * self.unit_is_assumed})" * bool(self.unit)
        return (f"{self.column} as " * (self.column != self.channel)) + self.channel + unit
