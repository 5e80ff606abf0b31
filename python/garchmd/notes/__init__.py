"""TODO."""

from garchmd.notes._collect import alarms, long_run_variance, remarks
from garchmd.notes._estimates import idle_names
from garchmd.notes._patterns import patterns
from garchmd.notes._precision import ON_STANDARD_ERRORS, instead_of, without_errors
from garchmd.notes._runaway import FARTHEST, runaway, runaway_ahead, yardstick
