"""The failures that a user can cure. The command line prints them without a traceback."""

from os import PathLike


class TeemixError(Exception):
    """A failure whose message names the cause. `exit_status` is the command's."""

    exit_status = 1


class InputError(TeemixError, ValueError):
    """A wrong file, value or option. The message starts with the file and line, if known."""

    exit_status = 2

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        place = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(place + cause)


class ToolError(TeemixError):
    """A program that teemix needs is missing or unfit. The message gives the cure."""

    exit_status = 2


class TeemixWarning(UserWarning):
    """Something that the user should know of. The command line prints it to stderr."""
