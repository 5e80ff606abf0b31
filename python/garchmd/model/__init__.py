"""What all models share: their base class, shocks, paths, forecasts and losses."""

from garchmd.model._paths import BURN
from garchmd.model._shocks import ChiSquare
from garchmd.model._shocks import Distribution
from garchmd.model._shocks import Empirical
from garchmd.model._forecast import Forecast
from garchmd.model._shocks import GED
from garchmd.model._shocks import Gamma
from garchmd.model._losses import METHODS
from garchmd.model._losses import MIN_TAIL
from garchmd.model._shocks import Normal
from garchmd.model._losses import PATHS
from garchmd.model._paths import Paths
from garchmd.model._paths import Process
from garchmd.model._paths import Seed
from garchmd.model._shocks import StudentT
from garchmd.model._paths import entropy
from garchmd.model._forecast import forecast
from garchmd.model._shocks import sample_tail
from garchmd.model._paths import stream
from garchmd.model._losses import tail_losses

__all__ = ['BURN', 'ChiSquare', 'Distribution', 'Empirical', 'Forecast', 'GED', 'Gamma', 'METHODS', 'MIN_TAIL', 'Normal', 'PATHS', 'Paths', 'Process', 'Seed', 'StudentT', 'entropy', 'forecast', 'sample_tail', 'stream', 'tail_losses']
