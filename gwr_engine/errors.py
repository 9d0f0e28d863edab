"""The one family of exceptions. Every message names a cause and a cure."""


class PatternsOfLifeError(Exception):
    """Base of everything the engine raises on purpose."""


class InputError(PatternsOfLifeError):
    """The data or a setting cannot be used as given."""


class ModelFileError(PatternsOfLifeError):
    """A model file cannot be read or written."""


class Cancelled(PatternsOfLifeError):
    """The progress callback asked to stop."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
