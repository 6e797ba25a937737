"""The errors that linearq reports as one message, with no traceback."""


class LinearqError(Exception):
    """A failure that is not the caller's fault, such as a full disk. Exit status 1."""


class InputError(LinearqError, ValueError):
    """Bad options or data. The message names the cause and the fix. Exit status 2."""


class ObservationError(InputError):
    """One bad value. `index` counts from 0, so that a command can name the file's row instead."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(index, problem)
        self.index = index
        self.problem = problem

    def __str__(self) -> str:
        return f"observation {self.index + 1}: {self.problem}"


class LinearqWarning(UserWarning):
    """What the command would print as a warning or a hint."""
