"""Fitting many curves to one study, each only as hard as it deserves."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from helpers.fitting.calibration import child_seed, fit_posterior, one_thread
from helpers.fitting.diagnostics import ROUGH
from helpers.fitting.fit import Fit
from helpers.model.growth import Model
from helpers.model.noise import Noise
from helpers.model.posterior import Posterior, parameter_names, wide_priors
from helpers.observed.observations import Observations
from helpers.sampler.smc import Settings
from helpers.support.progress import Task
from helpers.toolkit.designs import design_of
from helpers.toolkit.designs.starting_distribution import rough_log_evidence

SETTINGS = Settings(particles=500, ess_drop=0.6, jump_share=0.5, enough=0.5)
FEWEST_DRAWS = 250  # that an interval needs
EFFORTS = (1, 2, 6)  # multiples of the particles with which a rough fit is tried again
IN_THE_RUNNING = 20  # a rough log evidence can be too low by this many times its stated error
SMALL_SHARE = 2  # a shape whose log evidence is this far behind the best curve's adds little to the answer
HOPELESS = 8  # a curve whose rough log evidence is this far behind the shapes' gets only the fewest particles
FEWEST_PARTICLES = 100
STARTING = 0.5  # the share of a fit's work that goes to finding its starting distribution, if it has one


def settings_for(particles: int | None) -> Settings:
    """However few the particles, the closing sample is worth as many draws as an interval needs."""
    if particles is None:
        return SETTINGS
    settings = replace(SETTINGS, particles=particles)
    return replace(settings, enough=max(settings.enough, FEWEST_DRAWS / settings.particles))


class Entrant(NamedTuple):
    """A curve that is ready for the sampler. With no starting distribution, nothing is known of its evidence yet."""

    posterior: Posterior
    seed: int
    share_left: float  # of its work
    rough_log_evidence: float


@dataclass(frozen=True)
class Fitter:
    """Fits any curve to one set of observations, with the same noise and priors."""

    obs: Observations
    noise: type[Noise]
    priors: Mapping[str, Any]  # in place of the defaults
    seed: int
    settings: Settings
    bar: Task

    def __call__(self, model: Model) -> Fit:
        return self._run(self._enter(model), self.settings)

    def race(self, shapes: Mapping[str, Model], rivals: Mapping[str, Model]) -> tuple[dict[str, Fit], dict[str, Fit]]:
        """Fit every curve, and then again with more particles if it could matter and its numbers are rough.

        A rival matters further behind than a shape does, because its Bayes factor is printed up to a thousand.
        """
        usual = self.settings.particles
        entrants = {name: self._enter(model) for name, model in {**shapes, **rivals}.items()}
        of_shapes = logsumexp([entrants[name].rough_log_evidence for name in shapes])
        fits = {}
        for name, entrant in entrants.items():
            log_share = entrant.rough_log_evidence - of_shapes if of_shapes > -math.inf else 0
            fits[name] = self._run(entrant, self._deserved(log_share, is_shape=name in shapes))

        # A rival may have several forms, and the most probable stands for it.
        by_evidence = sorted(rivals, key=lambda name: fits[name].log_evidence)
        best_forms = {rivals[name].name: name for name in [*rivals, *by_evidence]}

        for name, effort in product([*shapes, *best_forms.values()], EFFORTS):
            fit = fits[name]
            harder = replace(self.settings, particles=min(effort * usual, 200_000))
            best = max(one.log_evidence for one in fits.values())
            behind = best - fit.log_evidence - IN_THE_RUNNING * fit.log_evidence_error
            could_matter = behind < (SMALL_SHARE if name in shapes else HOPELESS)
            is_rough = ROUGH in fit.warnings or (name in shapes and not fit.settings.enough)
            if is_rough and could_matter and harder != fit.settings:
                self.bar.extend(entrants[name].share_left)
                fits[name] = self._run(entrants[name], harder)
        return {name: fits[name] for name in shapes}, {rival: fits[form] for rival, form in best_forms.items()}

    def _deserved(self, log_share: float, is_shape: bool) -> Settings:
        """The effort for a curve whose evidence is roughly this share of all the shapes'.

        A shape needs only its share of the draws, since the answer is an average. A rival needs only its evidence.
        """
        usual = self.settings
        if log_share < -HOPELESS:
            return replace(usual, particles=FEWEST_PARTICLES, max_moves=1, enough=0)
        if is_shape:
            return usual
        particles = int(design_of(self.obs).pilot_share * usual.particles)
        return replace(usual, particles=max(FEWEST_PARTICLES, particles), enough=0)

    def _enter(self, model: Model) -> Entrant:
        known = {**wide_priors(self.obs, model, self.noise), **self.priors}
        if model.name in ("flat", "falling"):  # with more empty sites towards the dark, these would rise
            known["empty_slope"] = 0.0
        names = parameter_names(self.obs, model, self.noise)
        posterior = Posterior(self.obs, model, self.noise, {name: known[name] for name in names if name in known})
        seed = child_seed(self.seed, zlib.crc32(model.name.encode()))
        rng = np.random.default_rng([seed, 1])
        with one_thread():
            start = posterior.noise_model.starting_distribution(model, posterior.prior, posterior, rng)
            if start is None:
                return Entrant(posterior, seed, 1, -math.inf)
            rough = rough_log_evidence(posterior, *start, rng)
        self.bar.advance(STARTING)
        return Entrant(posterior, seed, 1 - STARTING, rough)

    def _run(self, entrant: Entrant, settings: Settings) -> Fit:
        posterior, seed, share_left, _ = entrant
        return fit_posterior(posterior, seed, settings, lambda step: self.bar.advance(share_left * step))
