"""The method of Abbas (2010), chapters 3 to 5: design, screen, fit, prune and assemble."""

from onwing_models.errors import UserError


class TrainingError(UserError):
    """The runs or the request cannot give a model. The message says what would."""
