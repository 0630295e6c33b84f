"""Everything that a notebook draws with, so that it needs one line to import it."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from helpers.display import plots, style, widgets
from helpers.display.page import Page

__all__ = ["Axes", "Page", "np", "pd", "plots", "plt", "style", "widgets"]
