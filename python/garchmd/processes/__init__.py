"""What generates returns: the base class of all models, mean equations, and simulated paths."""

from garchmd.processes._continuation import JUMP, OVERFLOWED, Continuation, Resampler, capped_ranges
from garchmd.processes._family import MAX_ORDERS, Family, family_named
from garchmd.processes._joint import NOT_POSITIVE, Joint
from garchmd.processes._model import MODEL_CLASSES, UNIT_ROOT, Model, long_run_level, recursion_of
from garchmd.processes._paths import BURN, Paths, Process, Seed, seed_number, stream
from garchmd.processes._terms import IN_MEAN, NO_TERMS, Terms, parse_mean
