"""Monte Carlo studies."""

from garchmd.studies._design import Design, Replications
from garchmd.studies._monte_carlo import monte_carlo
from garchmd.studies._precheck import Precheck, precheck
from garchmd.studies._specs import check_keys, parse_method, parse_process
from garchmd.studies._statistics import NOTHING, mean, median, root_mean, spread
from garchmd.studies._study import Study
