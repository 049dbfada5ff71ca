class Error(Exception):
    """Any failure, with the message that the command would give."""

    __module__ = "troupe"


class Stopped(Error):
    """The run was asked to stop, by `troupe ctl` or its time limit, and has left a checkpoint."""

    __module__ = "troupe"


class UnknownName(Error, KeyError):
    """A mapping lacks it, which `in` and `get` tell by the KeyError."""

    __str__ = Error.__str__


class RunWarning(UserWarning):
    """One of the command's warnings."""

    __module__ = "troupe"
