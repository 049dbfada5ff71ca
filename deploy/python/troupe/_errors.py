class Error(Exception):
    """Any failure, with the message that the command would give."""

    __module__ = "troupe"


class Stopped(Error):
    """The run was asked to stop, by `troupe ctl` or its time limit, and has left a checkpoint."""

    __module__ = "troupe"


class UnknownName(Error, KeyError):
    """There is no such field, type or statistic. It is a KeyError too, as mappings promise."""

    __module__ = "troupe"
    __str__ = Error.__str__


class RunWarning(UserWarning):
    """One of the command's warnings."""

    __module__ = "troupe"
