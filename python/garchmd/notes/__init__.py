"""The checks behind a fit's notes. docs/codes.md lists their codes.

A check yields findings: a mask over a batch of fits, and the note for those that it marks. A single
fit is a batch of one. A rare finding is screened for all fits at once, and then examined and worded
for each fit that the screen lets through.
"""

from garchmd.notes._alarms import (
    alarms,
    runaway,
    thin_tail,
    update_alarms,
    warn_of_each,
    warn_of_trouble,
)
from garchmd.notes._collect import notes_of_each, worth_printing
from garchmd.notes._data import patterns
from garchmd.notes._estimates import idle_names
from garchmd.notes._precision import ERRORS_TOO_SMALL, ON_STANDARD_ERRORS, without_errors
from garchmd.notes._wording import worded
