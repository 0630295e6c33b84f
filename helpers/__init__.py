"""Energy-dependent sigmoid growth models, their calibration, and the thresholds they imply.

The names here are the stable interface. Data flows one way through the subpackages:
files -> observed -> model -> sampler -> fitting -> analysis -> display -> run.
"""

from helpers.analysis.answer import Answer
from helpers.analysis.comparison import compare
from helpers.analysis.forecasting import forecast
from helpers.analysis.groups import Answers, find_thresholds
from helpers.analysis.threshold import find_threshold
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
from helpers.observed.ice import read_ice
from helpers.observed.light import Light
from helpers.observed.light_records import light_from_daily, light_from_latitude, read_light
from helpers.observed.observations import Observations
from helpers.observed.surveys import read_groups, read_observations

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
