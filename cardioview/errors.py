"""The errors CardioView raises on purpose. Each message is fit to show to a user as it is."""


class CardioViewError(Exception):
    """Base of every error that names a cause the user can act on."""


class UsageError(CardioViewError, ValueError):
    """An argument is not one of the allowed values."""


class ReadError(CardioViewError):
    """A file cannot be read as a recording."""


class WriteError(CardioViewError):
    """A file cannot be written. Whatever was at its path is still there."""


class ModelError(CardioViewError):
    """A model file is missing, damaged, or made for another analysis or feature version."""


class CohortError(CardioViewError):
    """A set of labelled recordings cannot support training or validation."""


class LibraryError(CardioViewError):
    """The case library cannot be opened or saved to."""
