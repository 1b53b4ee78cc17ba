"""Remaining life learnt from run-to-removal histories. docs/wear.md is the manual.

In use, a snapshot passes through `sensors`, `tracking`, `likelihood` and `paths`, which `model`
chains. `fitting` learns them with `columns`, `regimes`, `baselines`, `smoothing`, `axes`, `modes`
and `mixture`, and chooses among them with `validation`.
"""

from onwing_models.errors import UserError


class WearError(UserError):
    """The histories cannot be learnt from or forecast as they are. The message says why."""
