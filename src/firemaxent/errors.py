"""What the library raises and warns of."""


class InputError(ValueError):
    """Bad input. The message names the file or argument, the cause and the remedy."""


class ConvergenceWarning(UserWarning):
    """A solver ran out of passes or time before it met its stopping rule."""
