"""Is the persistence real? Break tests, model monitoring and long-memory look-alikes."""

from garchmd.breaks._conclusion import AT_ONE
from garchmd.breaks._find import Breaks
from garchmd.breaks._monitor import Monitor
from garchmd.breaks._conclusion import NEAR_ONE
from garchmd.breaks._conclusion import Reading
from garchmd.breaks._conclusion import doubt
from garchmd.breaks._find import find_breaks
from garchmd.breaks._hurst import hurst
from garchmd.breaks._limits import ks_quantile
from garchmd.breaks._monitor import monitor
from garchmd.breaks._conclusion import persistence
from garchmd.breaks._conclusion import reading
from garchmd.breaks._spectral import spectral_test

__all__ = ['AT_ONE', 'Breaks', 'Monitor', 'NEAR_ONE', 'Reading', 'doubt', 'find_breaks', 'hurst', 'ks_quantile', 'monitor', 'persistence', 'reading', 'spectral_test']
