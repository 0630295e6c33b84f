"""Energy-dependent sigmoid growth models, their calibration, and the thresholds they imply.

The names here are the stable interface.
"""

from importlib.metadata import version

from helpers.analysis.comparison import compare
from helpers.analysis.forecasting import forecast
from helpers.analysis.tipping import tipping_point
from helpers.casey import casey_light, casey_observations
from helpers.errors import DataWarning, FitWarning, InputError, SamplerError
from helpers.fitting.calibration import calibrate
from helpers.fitting.ensemble import cross_check
from helpers.fitting.fit import Fit
from helpers.fitting.parallel import calibrate_many
from helpers.fitting.store import load_fit, save_fit
from helpers.model.dynamics import simulate
from helpers.model.growth import MODELS, Model
from helpers.model.noise import Noise
from helpers.observed.light import Light
from helpers.observed.light_curves import light_from_daily, light_from_latitude
from helpers.observed.observations import Observations
from helpers.toolkit.answer import Answer, find_threshold
from helpers.toolkit.groups import Answers, find_thresholds
from helpers.toolkit.reading.ice import read_ice
from helpers.toolkit.reading.loggers import read_light
from helpers.toolkit.reading.surveys import read_groups, read_observations

__version__ = version("energy-sigmoid")
__all__ = [
    "MODELS",
    "Answer",
    "Answers",
    "DataWarning",
    "Fit",
    "FitWarning",
    "InputError",
    "Light",
    "Model",
    "Noise",
    "Observations",
    "SamplerError",
    "calibrate",
    "calibrate_many",
    "casey_light",
    "casey_observations",
    "compare",
    "cross_check",
    "find_threshold",
    "find_thresholds",
    "forecast",
    "light_from_daily",
    "light_from_latitude",
    "load_fit",
    "read_groups",
    "read_ice",
    "read_light",
    "read_observations",
    "save_fit",
    "simulate",
    "tipping_point",
]
