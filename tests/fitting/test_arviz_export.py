"""The export, through ArviZ's own functions. These pass on ArviZ 0.x and 1.x."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import helpers as h
from helpers.analysis.leaving_out import site_scores
from helpers.analysis.simulation import design, simulate_survey
from helpers.model.noise.gaussian import Pooled
from tests.common import quiet_fit

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Estimated shape parameter")
TRUTH = {"E_c": 0.8, "K": 90, "sigma": 10, "tau": 3}


@pytest.fixture
def arviz():
    return pytest.importorskip("arviz")


def test_the_draws_and_the_data_are_there_by_name(arviz):
    fit = quiet_fit()
    data = fit.to_arviz()
    summary = arviz.summary(data, kind="stats", round_to=6)
    assert float(summary["mean"]["E_c"]) == pytest.approx(fit.samples["E_c"].mean(), abs=1e-5)
    assert data.posterior.attrs["log_evidence"] == fit.log_evidence
    assert tuple(data.log_likelihood["group"].values) == fit.observations.sites
    for name in ("energy", "mean", "sd", "n"):
        np.testing.assert_array_equal(data.observed_data[name], getattr(fit.observations, name))
    predicted = data.posterior_predictive["mean"].mean(["chain", "draw"])
    np.testing.assert_allclose(predicted, fit.predict(fit.observations.energy).mean(axis=1), atol=0.6)


def test_loo_leaves_out_a_site_and_compare_ranks_the_models(arviz):
    obs = simulate_survey(design(np.linspace(0.3, 4, 12), 3), "geometric", TRUTH, seed=1)
    fits = {model: h.calibrate(obs, model, seed=1, particles=500, warn=False) for model in ("step", "geometric")}
    exports = {model: fit.to_arviz() for model, fit in fits.items()}
    loo = arviz.loo(exports["geometric"], pointwise=True)
    by_site = loo.loo_i if hasattr(loo, "loo_i") else loo.elpd_i
    assert np.median(np.abs(by_site.values - site_scores([fits["geometric"]])[0].to_numpy())) < 0.05
    assert list(arviz.compare(exports).index) == ["geometric", "step"]


def test_the_posterior_predictive_plot_needs_no_options(arviz):
    plot = arviz.plot_ppc if arviz.__version__.startswith("0.") else arviz.plot_ppc_dist
    plt.close("all")
    plot(quiet_fit(particles=200).first(50).to_arviz())
    assert len(plt.gcf().axes[0].lines) > 40
    plt.close("all")


@pytest.mark.parametrize("noise", ["pooled", "site", "censored", "lognormal"])
def test_each_term_is_the_density_of_its_own_replicates(arviz, noise):
    energy = np.repeat([1.0, 1.5, 2.0, 3.0], 3)
    raw = np.array([9.0, 30, 21, 60, 48, 55, 70, 85, 66, 100, 90, 80])
    raw[0] *= noise != "censored"
    obs = h.Observations.from_replicates(energy, raw, np.repeat(["west", "east"] * 2, 3))
    fit = h.calibrate(obs, noise=noise, seed=1, particles=200, warn=False).first(1)
    terms = fit.to_arviz().log_likelihood["whole_site" if noise == "site" else "mean"].squeeze()
    mean = fit.predict(energy)[:, 0]
    sigma = fit.samples["sigma"][0]
    if noise == "site":
        east = np.isin(energy, [1.5, 3])
        covariance = sigma**2 * np.eye(6) + fit.samples["tau"][0] ** 2
        assert terms.sel(site="east") == pytest.approx(
            stats.multivariate_normal.logpdf(raw[east], mean[east], covariance)
        )
        return
    one = stats.lognorm(sigma, scale=mean) if noise == "lognormal" else stats.norm(mean, sigma)
    each = one.logpdf(raw)
    if noise == "censored":
        each = np.select([raw == 0, raw == 100], [one.logcdf(0), one.logsf(100)], each)
    np.testing.assert_allclose(terms, each.reshape(4, 3).sum(axis=1))
    assert list(terms["group"].values) == ["west (1)", "east (1)", "west (2)", "east (2)"]


class Doubled(Pooled):
    name = "doubled"

    def log_likelihood(self, model, values):
        return 2 * super().log_likelihood(model, values)


@pytest.mark.parametrize("noise", ["cover", Doubled])
def test_a_noise_with_no_pointwise_likelihood_says_so(arviz, noise):
    with pytest.warns(h.FitWarning, match="has no pointwise likelihood"):
        data = quiet_fit(noise=noise, particles=200).first(20).to_arviz()
    assert not hasattr(data, "log_likelihood") and hasattr(data, "posterior_predictive")


def test_a_saved_fit_exports_its_draws_without_its_model(arviz, tmp_path):
    saved = h.save_fit(quiet_fit(model=h.Model("own"), particles=200), tmp_path / "fit.npz")
    with pytest.warns(h.FitWarning, match="Only the draws and the data"):
        assert "E_c" in h.load_fit(saved).to_arviz().posterior
