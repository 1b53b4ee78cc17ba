"""The method of Abbas (2010), chapters 3 to 5: design, screen, fit, prune and assemble."""


class TrainingError(ValueError):
    """The runs or the request cannot give a model. The message says what would."""
