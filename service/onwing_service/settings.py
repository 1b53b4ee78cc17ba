"""Settings that have no flag: they come from ONWING_* variables."""

from pathlib import Path
from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveFloat, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ONWING_", env_ignore_empty=True)

    token: SecretStr | None = None
    """Kept off the command line, where every user of the machine could read it."""
    read_token: SecretStr | None = None
    engine_types: Path | None = None
    acars_layouts: Path | None = None
    """A folder of TOML files that describe an airline's own reports."""

    hold_future_facts: bool = True
    """Those dated over two days ahead. Turn it off for a simulation that outruns the clock."""

    silence_timeout_s: PositiveFloat = 1800
    """A live flight that has sent nothing new for this long is closed."""
    telemetry_retention_days: PositiveFloat = 7

    trace_retention_days: NonNegativeFloat = 365

    watch_damage: float | None = None
    warning_damage: float | None = None
    critical_damage: float | None = None
    horizon_cycles: int | Literal["type"] | None = None
    """With `type`, each engine has its type's own."""
    default_engine_type: str | None = None

    @property
    def policy_changes(self) -> dict[str, Any]:
        """The ledger remembers its policy, so only what is set here changes it."""
        names = {"watch_damage", "warning_damage", "critical_damage", "horizon_cycles"}
        changes = self.model_dump(include={*names, "default_engine_type"}, exclude_none=True)
        return changes | ({"horizon_cycles": None} if self.horizon_cycles == "type" else {})
