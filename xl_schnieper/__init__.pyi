from .api.data import Triangles as Triangles
from .api.data import example as example
from .api.data import layer as layer
from .api.data import triangles as triangles
from .api.data import triangles_from_listing as triangles_from_listing
from .api.fits import AmountFit as AmountFit
from .api.fits import CountFit as CountFit
from .api.fits import Diagnostics as Diagnostics
from .api.fits import compare_counts as compare_counts
from .api.fits import diagnose as diagnose
from .api.fits import fit_amounts as fit_amounts
from .api.fits import fit_counts as fit_counts
from .api.results import Results as Results
from .api.runs import analyse as analyse
from .errors import DataWarning as DataWarning
from .errors import Fault as Fault
from .errors import InputError as InputError
from .model.laws.forecast import Forecast as Forecast
from .model.laws.law import AmountLaw as AmountLaw
from .model.laws.law import CountLaw as CountLaw

__version__: str
