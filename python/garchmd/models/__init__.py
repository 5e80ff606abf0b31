"""The variance models, a file for each. Importing one is what registers it."""

from garchmd.models._aparch import APARCH
from garchmd.models._changing import MarkovSwitching, RandomShifts, Segments
from garchmd.models._egarch import EGARCH
from garchmd.models._ewma import EWMA
from garchmd.models._figarch import FIGARCH
from garchmd.models._garch import Garch
from garchmd.models._garch_pq import GarchPQ
from garchmd.models._igarch import IGARCH
from garchmd.models._qgarch import QGARCH
from garchmd.models._stationarity_plot import plot_stationarity
from garchmd.models._switching import SwitchingGarch
from garchmd.models._threshold import GJR, TARCH
from garchmd.models._with_range import WithRange
