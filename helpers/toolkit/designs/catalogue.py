"""The toolkit's noises and curves, by name. This is all that the science looks up in the toolkit.

`NOISES` and `CURVES` are what `noise=` and `model=` take, and `BY_SAVED_NAME` is what a saved fit may name.
"""

from helpers.model.growth import NAMED
from helpers.toolkit.designs.cover_noise import Abundance, Cover
from helpers.toolkit.designs.curves import CURVES
from helpers.toolkit.designs.experiment_noise import Plots, Studies
from helpers.toolkit.designs.rivals import BENT, GROWTH_RIVALS, LOSSLESS, RIVALS, UPSIDE_DOWN
from helpers.toolkit.designs.unknown_attenuation import by_depth_alone

NOISES = {noise.name: noise for noise in (Cover, Abundance, Plots, Studies)}
BY_SAVED_NAME = {
    **CURVES,
    **RIVALS,
    **LOSSLESS,
    **{f"{name} growth": model for name, model in GROWTH_RIVALS.items()},
    "smooth rates": BENT,
    "upside down": UPSIDE_DOWN,
}
BY_SAVED_NAME |= {f"{key} by depth": by_depth_alone(model) for key, model in (NAMED | BY_SAVED_NAME).items()}
