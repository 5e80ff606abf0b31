"""Is the persistence real? Break tests, model monitoring and long-memory look-alikes."""

from garchmd.breaks._conclusion import AT_ONE, NEAR_ONE, Reading, doubt, persistence, reading
from garchmd.breaks._find import Breaks, find_breaks
from garchmd.breaks._hurst import hurst
from garchmd.breaks._limits import ks_quantile
from garchmd.breaks._monitor import Monitor, monitor
from garchmd.breaks._spectral import spectral_test
