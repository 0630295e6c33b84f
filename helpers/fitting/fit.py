"""The result of a calibration."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from helpers.errors import FitWarning, InputError, in_range, one_of
from helpers.fitting.effect_sizes import effect_sizes
from helpers.fitting.inversion import least_to_reach, threshold_of
from helpers.model.covariates import covariate_named
from helpers.model.effects import Effects
from helpers.model.growth import Model, as_energy
from helpers.model.noise import Noise, built_in_noises, find_noise
from helpers.model.posterior import Posterior
from helpers.model.predictions import prediction_for
from helpers.model.priors import distribution
from helpers.observed.observations import Observations
from helpers.sampler.smc import Settings, Stage
from helpers.support.arrays import Array, Values

if TYPE_CHECKING:
    from helpers.fitting.profile_likelihood import Profile


@dataclass(frozen=True, eq=False)
class Fit:
    """Equally weighted posterior draws, with all that is needed to make them again. `calibrate` makes one.

    Attributes:
        observations: The data, as they were when they were fitted.
        model: The curve.
        noise: The name of the noise.
        priors: The prior of every parameter, by name. A number is a fixed value.
        seed: With the data, priors and settings, it gives the same draws again.
        settings: How hard the sampler worked.
        samples: The draws of each estimated parameter, by name. They are paired, and in random order.
        mc_error: The Monte Carlo error of each posterior mean.
        log_evidence: The log of the data's probability under this model, averaged over its prior.
        log_evidence_error: Its Monte Carlo error.
        stages: What happened at each temperature.
        warnings: Reasons not to take the fit at face value.
        versions: Of this package, and of the libraries that it computes with.
        own_noise: The noise itself, if it is one of your own.
        effects: Which parameters vary with which covariates, if any do.
        conditions: In a fit from `at`, the covariates' values.

    Example:
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), "geometric", seed=1)
        >>> round(fit.samples["E_c"].mean().item(), 1)
        0.8
        >>> fit.predict([0.5, 2.0]).shape
        (2, 2000)
    """

    observations: Observations
    model: Model
    noise: str
    priors: Mapping[str, Any]
    seed: int
    settings: Settings
    samples: Mapping[str, Array]
    mc_error: Mapping[str, float]
    log_evidence: float
    log_evidence_error: float
    stages: tuple[Stage, ...]
    warnings: tuple[str, ...]
    versions: Mapping[str, str]
    own_noise: type[Noise] | None = None
    effects: Effects = field(default_factory=Effects)
    conditions: Mapping[str, Values] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Array]:
        """Every parameter, one value a draw. One that these data cannot inform is drawn from its prior."""
        count = len(next(iter(self.samples.values())))
        values = {}
        for place, (name, prior) in enumerate(self.priors.items()):
            if name in self.samples:
                values[name] = self.samples[name]
            elif isinstance(prior, float | int):
                values[name] = np.full(count, prior)
            else:
                values[name] = distribution(prior).ppf(np.random.default_rng([self.seed, place]).random(count))
        return values

    @property
    def noise_model(self) -> type[Noise]:
        """The noise that `noise` names."""
        if self.own_noise is None and self.noise not in built_in_noises():
            raise InputError(f"{self.noise!r} is your own noise. To use it again, pass it to load_fit as noise=.")
        return self.own_noise or find_noise(self.noise)

    @property
    def posterior(self) -> Posterior:
        """What was sampled."""
        return Posterior(self.observations, self.model, self.noise_model, self.priors, self.whole().effects)

    def whole(self) -> "Fit":
        """Refuse a fit from `at`, whose draws are no posterior of all its observations.

        Returns:
            Any other fit, as it is.
        """
        if self.conditions:
            raise InputError(f"This is the fit at {self._where}. Use the whole fit, which calibrate returned.")
        return self

    @property
    def _where(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.conditions.items())

    def at(self, conditions: Mapping[str, Values] | None = None, /, **named: Values) -> "Fit":
        """The fit under one set of conditions, for thresholds, curves, dates and forecasts.

        Args:
            conditions: A value for each covariate that has an effect, as a dict, which suits names with spaces.
            **named: Or the same by keyword.

        Returns:
            A fit with no effects. Its draws stay paired with this one's, and with those at any other conditions.

        Example:
            >>> import helpers as h
            >>> fit = h.calibrate(h.casey_observations("both"), effects={"E_c": ["surface"]}, seed=1)
            >>> tops_need_less = fit.at(surface="top").threshold < fit.at(surface="side").threshold
            >>> bool(tops_need_less.mean() > 0.98)
            True
        """
        known = self.whole().observations.covariates
        given = {covariate_named(name, known): value for name, value in {**(conditions or {}), **named}.items()}
        covariates = self.effects.covariates
        if not given.keys() >= covariates.keys():
            self._require_conditions()
        caveats = [message for name, one in covariates.items() for message in one.caveats(given[name])]
        for message in caveats:
            warnings.warn(message, FitWarning, stacklevel=2)
        local = self.effects.applied(self.values, given) if self.effects else self.values
        samples = {name: draws for name, draws in local.items() if name in self.samples or name in self.effects.on}
        if "E_sat" in local and "E_c" in self.effects.on:
            samples["E_sat"] = local["E_sat"]
        in_sd = max(self.mc_error[name] / (draws.std() or np.inf) for name, draws in self.samples.items())
        return replace(
            self,
            priors={name: self.priors[name] for name in local},
            samples=samples,
            mc_error={name: in_sd * float(draws.std()) for name, draws in samples.items()},
            warnings=(*self.warnings, *caveats),
            effects=Effects(),
            conditions={name: given[name] for name in covariates},
        )

    def _require_conditions(self) -> None:
        if self.effects:
            covariates = self.effects.covariates.values()
            example = {one.name: one.levels[0] if one.levels else float(f"{one.mean:.3g}") for one in covariates}
            raise InputError(
                f"This fit varies with {' and '.join(example)}. Say which conditions you mean, as in fit.at({example})."
            )

    def effect_sizes(self) -> pd.DataFrame:
        """What each covariate does, in its own units, starting from the reference conditions.

        Returns:
            One row a coefficient: the `step` in the covariate; the median and 95% interval of the parameter's change,
            in % unless it may be negative; the probability that it is higher, `p_higher`; and a `sentence`.
        """
        return effect_sizes(self.effects, self.values, self.observations)

    def first(self, count: int) -> "Fit":
        """Thin the draws, which are in random order.

        Args:
            count: How many to keep.

        Returns:
            The same fit with only those.
        """
        return replace(self, samples={name: draws[:count] for name, draws in self.samples.items()})

    def summary(self) -> pd.DataFrame:
        """The estimates.

        Returns:
            One row an estimated parameter: its mean, sd, central 95% interval, and the mean's Monte Carlo error.
        """
        rows = []
        for name, draws in self.samples.items():
            low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
            rows.append([draws.mean(), draws.std(ddof=1), low, median, high, self.mc_error[name]])
        columns = ["mean", "sd", "2.5%", "median", "97.5%", "mc_error"]
        return pd.DataFrame(rows, columns=columns, index=pd.Index(list(self.samples), name="parameter"))

    def predict(self, energy: ArrayLike) -> Array:
        """The fitted curve: the steady state with any background, or the rate in a fit of rates.

        Args:
            energy: One or more amounts, in the observations' unit.

        Returns:
            One row an energy, one column a draw.
        """
        self._require_conditions()
        return prediction_for(self.observations).curve(self.model, as_energy(energy)[..., None], self.values)

    def growth_rate(self, energy: ArrayLike) -> Array:
        """From a series or rates, the growth per head of a sparse population, r f_E.

        Args:
            energy: One or more amounts, in the observations' unit.

        Returns:
            One row an energy, one column a draw.
        """
        self._require_conditions()
        if "r" not in self.priors:
            raise InputError("Steady states say nothing of growth rates. Fit a time series, or rates.")
        return self.model.low_density_rate(as_energy(energy)[..., None], self.values)

    def require_threshold(self) -> None:
        """Refuse to go on if the model has no threshold, as a classical growth curve has none, or no single one."""
        self._require_conditions()
        if self.model.strict and "E_c" not in self.priors:
            raise InputError(f"The {self.model.name} model has no energy threshold.")

    @property
    def threshold(self) -> Array:
        """Draws of the least energy at which a sparse population grows.

        That is E_c, unless the model has `strict=False`. It is then found from the curve, and may be 0 or infinite.
        """
        self.require_threshold()
        return threshold_of(self.observations, self.model, self.values)

    def energy_for(self, response: float | None = None, *, share: float | None = None) -> Array:
        """The least energy at which the fitted curve reaches a level.

        Args:
            response: The level, in the response's unit.
            share: Or the level as a share of K, between 0 and 1, above any background.

        Returns:
            One energy a draw. It is infinite where the curve never reaches the level, and 0 under a background.
        """
        self.require_threshold()
        if (response is None) == (share is None):
            raise InputError("Give either a response, as in energy_for(20), or a share, as in energy_for(share=0.1).")
        if share is None:
            in_range("The level of response", response, 0)
        elif "K" not in self.priors:
            raise InputError("A fit of growth rates has no K to take a share of. Give a rate, as in energy_for(0.1).")
        else:
            in_range("share", share, 0, 1)
        return least_to_reach(self.observations, self.model, self.values, response, share)

    def profile(self, name: str, *, warn: bool = True) -> "Profile":
        """The profile likelihood of one parameter, which shows what the data say of it without the priors.

        The others are maximised out, each within its prior's range.

        Args:
            name: An estimated parameter, such as "E_c".
            warn: Whether to issue the profile's warnings through Python's `warnings` too.

        Returns:
            The `best` value, the 95% confidence `interval` as (low, high), and the curve as a `table`.

        Example:
            >>> import helpers as h
            >>> h.calibrate(h.casey_observations(), "geometric", seed=1).profile("E_c")
            <Profile of E_c: best 0.817, 95% interval 0.739 to 0.89>
        """
        from helpers.fitting.profile_likelihood import profile_of

        profile = profile_of(self.posterior, dict(self.samples), one_of("name", name, self.samples), self.seed)
        for message in profile.warnings if warn else ():
            warnings.warn(message, FitWarning, stacklevel=2)
        return profile

    def to_arviz(self) -> Values:
        """Export to ArviZ. Judge the draws' accuracy by `mc_error`: R-hat needs Markov chains.

        One observation is one group: all the replicates at one site, energy and time, or with site noise a whole site.
        A noise with no such pointwise likelihood has `log_likelihood` left out, with a warning.

        To rank models, use `compare(fits, leave_out=True)`, which refits without each site. ArviZ's `loo` only
        reweights the draws, and that fails when one site decides a fit, as it often does among a few.

        Returns:
            ArviZ's data object, with the draws as one chain. The variable `mean` holds each group's mean in
            `observed_data` and `posterior_predictive`, and the density of all its replicates in `log_likelihood`.
            Where site noise joins several groups, that density is called `whole_site`.
        """
        from helpers.fitting.arviz_export import as_arviz, checks_for

        try:
            checks = checks_for(self.posterior, self.values, self.seed)
        except InputError as error:  # a saved fit that was opened without its own model or noise
            warnings.warn(f"Only the draws and the data are exported. {error}", FitWarning, stacklevel=2)
            checks = {}
        data = as_arviz(self.observations, self.samples, checks)
        data.posterior.attrs.update(log_evidence=self.log_evidence, model=self.model.name, noise=self.noise)
        return data

    def __repr__(self) -> str:
        evidence = f"{self.log_evidence:.2f} ± {self.log_evidence_error:.3f}"
        varying = f" with {self.effects}" if self.effects else f" at {self._where}" if self.conditions else ""
        return f"<Fit: {self.model.name} model{varying}, {self.noise} noise, log evidence {evidence}>"


def checked_fit(fit: object, what: str = "The first argument") -> Fit:
    """Return `fit` if it is one. `calibrate_many` gives an exception in the place of a job that failed."""
    if isinstance(fit, Exception):
        raise InputError(f"{what} is a job that failed, not a fit. Its error was: {fit}")
    if not isinstance(fit, Fit):
        raise InputError(f"{what} must be a fit from calibrate, not a {type(fit).__name__}.")
    return fit
