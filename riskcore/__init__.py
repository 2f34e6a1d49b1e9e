"""Value at Risk and Conditional Value at Risk. A loss is positive, and a confidence is a fraction."""

from riskcore.errors import InputError, RiskWarning
from riskcore.history.series import History

__version__ = "0.1.0"

__all__ = ["History", "InputError", "RiskWarning"]
