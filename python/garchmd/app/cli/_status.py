"""How a command ends. docs/command-line.md lists the exit statuses."""

BAD_INPUT, LOST_CLUSTER, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


class ClusterError(Exception):
    """The cluster failed under way. Unlike after bad input, the same command may succeed later."""
