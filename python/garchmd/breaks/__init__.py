"""Is the persistence real? Break tests, model monitoring and long-memory look-alikes."""

from garchmd.breaks._find import find_breaks
from garchmd.breaks._hurst import hurst
from garchmd.breaks._limits import ks_quantile
from garchmd.breaks._result import AT_ONE, NEAR_ONE, Breaks, Reading, doubt, persistence, reading
from garchmd.breaks._spectral import Monitor, monitor, spectral_test
