from .api import Results as Results
from .api import analyse as analyse
from .api import example as example
from .api import layer as layer
from .api import triangles as triangles
from .api import triangles_from_listing as triangles_from_listing
from .errors import DataWarning as DataWarning
from .errors import Fault as Fault
from .errors import InputError as InputError
from .model.amounts.fit import AmountFit as AmountFit
from .model.amounts.fit import fit_amounts as fit_amounts
from .model.checks.diagnostics import Diagnostics as Diagnostics
from .model.checks.diagnostics import diagnose as diagnose
from .model.counts.fit import CountFit as CountFit
from .model.counts.fit import compare_counts as compare_counts
from .model.counts.fit import fit_counts as fit_counts
from .model.laws.forecast import Forecast as Forecast
from .model.laws.law import AmountLaw as AmountLaw
from .model.laws.law import CountLaw as CountLaw
from .model.triangles import Triangles as Triangles

__version__: str
