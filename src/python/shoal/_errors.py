"""What the package raises and warns of."""


class InputError(ValueError):
    """The model or the options are wrong. The message gives the place, the cause and the remedy."""

    __module__ = "shoal"


class ComputationError(RuntimeError):
    """The input was accepted, but the computation failed."""

    __module__ = "shoal"


class ShoalWarning(UserWarning):
    """A reason to doubt a result."""

    __module__ = "shoal"
