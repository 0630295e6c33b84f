"""Time series, growth rates and single curves. tests/benchmarks/experiments.py measures coverage properly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import OptimizeResult
from scipy.special import log_softmax, logsumexp, softmax
from scipy.stats import multivariate_normal, norm, t

import helpers as h
from helpers.analysis.goodness_of_fit import repeat_study
from helpers.model.courses import Courses
from helpers.model.growth import find_model
from helpers.model.posterior import Posterior
from helpers.sampler.smc import Settings, sample
from helpers.toolkit.designs import design_of, pilot, windows
from helpers.toolkit.designs.experiment_noise import SPREADS, TOLERANCE, Plots, Studies
from helpers.toolkit.designs.mixed import CHANCES, SCALES, TAILS
from helpers.toolkit.report.figures import answer_figure
from tests.common import ROOT
from tests.experiments import NO_THRESHOLD, RATES, rates, series
from tests.hard_studies import study

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
CASES = ROOT / "tests" / "field_cases"
NOISE = {"sigma": 0.7, "cv": 0.1, "tau": 0.01, "tau_treatment": 0.02} | dict(
    zip(SPREADS, (0.2, 0.1, 0.3, 0.15), strict=True)
)


def holds(draws, truth, share=0.999):
    low, high = np.quantile(draws, [(1 - share) / 2, (1 + share) / 2])
    return low < truth < high


@pytest.mark.parametrize("model", ["step", "linear", "geometric", "saturating"])
def test_courses_follow_each_plots_own_light(model):
    obs, truth = series(1, model, plots=2, spreads=(0, 0, 0), cv=0, drift=0.3)
    courses = Courses(obs)
    assert courses.course.max() + 1 == 10
    np.testing.assert_allclose(courses.sizes(find_model(model), truth, TOLERANCE)[:, 0], obs.mean, rtol=5e-3)


def brute_force(noise, model, values, unit, cluster):
    """Full covariance matrices, and a dense grid over each cluster's error in light. Labels are one a group."""
    obs = noise.obs
    groups = np.arange(len(obs.n))
    z = np.linspace(-4.5, 4.5, 121 if values["light_error"] else 1) * bool(values["light_error"])
    gains = np.exp(values["light_error"] * z)
    if obs.rate:
        expected = model.low_density_rate(obs.energy[:, None] * gains, values)
    else:
        times, visit = np.unique(obs.time, return_inverse=True)
        curve = {name: values[name] for name in model.parameters(dynamic=True)}
        sizes = h.simulate(model, times, [obs.energy[:, None] * gains], **curve)
        expected = noise.rescale(sizes[visit, groups])

    def of_one_unit(is_in, column):
        group = obs.group[is_in]
        effects, own, variance, bias = noise.moments(column[:, None], values, groups)
        mean = (column[:, None] + bias)[group, 0]
        *others, last = np.hstack(effects)[group].T
        covariance = sum(np.outer(effect, effect) for effect in others) + own * np.equal.outer(group, group)
        covariance += np.diag(np.broadcast_to(variance, (len(groups), 1))[group, 0])
        scales, chances = (SCALES, CHANCES) if obs.rate else ([1], [1])
        laws = [multivariate_normal(mean, covariance + scale**2 * np.outer(last, last)) for scale in scales]
        return logsumexp([law.logpdf(noise.rescale(obs.replicates[is_in])) for law in laws], b=chances)

    total = np.log(noise.stretch(obs.replicates)).sum()
    unit, cluster = (np.array(labels)[obs.group] for labels in (unit, cluster))
    for label in set(cluster):
        units = [(cluster == label) & (unit == name) for name in set(unit[cluster == label])]
        densities = [sum(of_one_unit(is_in, column) for is_in in units) for column in expected.T]
        total += logsumexp(densities + log_softmax(-(z**2) / 2))
    return total


def test_four_gaussians_stand_for_students_t():
    offsets = np.linspace(0, 30, 100)
    mixture = CHANCES @ norm.pdf(offsets, scale=SCALES[:, None])
    assert np.abs(np.log(mixture) - t.logpdf(offsets, TAILS)).max() < 1


@pytest.mark.parametrize("light_error", [0, 0.2])
@pytest.mark.parametrize(
    "design",
    ["shared visits", "uneven visits", "subsamples", "cabinet series", "studies", "tanks", "blocks", "cabinet rates"],
)
def test_the_likelihood_is_its_definition(design, light_error):
    """With no error in light it is exact, but for the solver's tolerance. With one, it is Laplace's approximation."""
    obs, truth = series(1, plots=6, visits=4, uneven="uneven" in design)
    if design == "subsamples":
        obs = h.Observations.from_replicates(obs.energy, obs.mean, [int(name[1:]) // 2 for name in obs.site], obs.time)
    if design == "cabinet series":
        obs, E_c = study(design, 0)
        truth = {"E_c": E_c, "r": 0.8, "K": 70, "N0": 8}
    if design in ("studies", "tanks", "blocks"):
        obs, truth = rates(1, studies=4 * (design == "studies"))
    if design == "studies":  # two lights of one study that are this close would count as one treatment
        obs = obs.select(np.diff(np.log(obs.energy), prepend=-9) > 0.1)
    if design == "cabinet rates":
        obs, E_c = study(design, 0)
        truth = {"E_c": E_c, "E_half": 3, "r": 0.6}
    if design == "blocks":  # each of three has a tank at every level
        obs = replace(obs, site=[int(name[1:]) % 3 for name in obs.site])
    model = find_model("saturating" if obs.rate else "geometric")
    noise = Studies(obs) if obs.rate else Plots(obs)
    values = truth | NOISE | {"light_error": light_error} | ({"sigma": 0.02} if obs.rate else {})

    # Who has effects in common, and who has an error in light in common, in each way that the design allows.
    ways = [(obs.site, obs.site if design == "studies" else obs.energy)]
    if design == "blocks":
        ways = [(obs.site, obs.site), (range(len(obs.n)), obs.energy)]
    exact = logsumexp([brute_force(noise, model, values, *way) for way in ways]) - np.log(len(ways))
    assert noise.log_likelihood(model, values)[0] == pytest.approx(exact, abs=0.5 if light_error else 0.01)


def test_the_likelihood_holds_far_from_the_recorded_light(monkeypatch):
    """One cabinet here has 54% more light than was recorded. The tangent at the recorded light is out by 20.

    The dimmest cabinet's error has two peaks. Laplace's approximation counts one, and so comes out too low.
    How far depends on the pilot curve, and SciPy's versions find different ones that fit alike, so one is given.
    """
    found = OptimizeResult(x=np.array([-2.97, 3.95, 3.54, -3.55, -0.91, -1.55, 0.92]))
    monkeypatch.setattr(pilot, "differential_evolution", lambda *_, **__: found)
    obs, E_c = study("cabinet series", 1004)
    values = NOISE | {"E_c": E_c, "r": 0.8, "K": 70, "N0": 8, "sigma": 0.05, "energy_spread": 0.02, "light_error": 0.25}
    noise = Plots(obs)
    model = h.MODELS["geometric"]
    exact = brute_force(noise, model, values, obs.site, obs.energy)
    assert noise.log_likelihood(model, values)[0] == pytest.approx(exact, abs=2)


def test_the_mean_of_many_plots_is_allowed_to_differ_from_the_typical_plot():
    obs, truth = series(1, plots=1000, visits=6, spreads=(0.3, 0, 0), cv=0.02)
    noise = Plots(obs)
    groups = np.arange(len(obs.n))
    values = truth | NOISE | dict.fromkeys(SPREADS, 0.0) | {"r_spread": 0.3}
    typical = noise.expected(h.MODELS["geometric"], values, groups, noise.cluster)
    bias = noise.moments(typical, values, groups).bias
    misses = noise.rescale(obs.mean)[:, None] - np.hstack([typical, typical + bias])
    without, with_bias = (pd.DataFrame(misses).groupby([obs.energy, obs.time]).mean() ** 2).mean() ** 0.5
    assert with_bias < without / 2


def test_a_line_that_fits_through_large_errors_in_light_is_found():
    """That mode lies far from the least-squares line. A run from the prior with many particles gives its evidence."""
    obs = study("floored rates", 0)[0]
    fit = answer_for(obs, models="linear").best
    from_the_prior = sample(fit.posterior, len(fit.samples), Settings(particles=3000), np.random.default_rng(1))
    assert fit.log_evidence == pytest.approx(from_the_prior.log_evidence, abs=0.3)


def test_windows_lose_next_to_nothing_of_a_long_series(monkeypatch):
    obs, truth = series(1, plots=3, visits=60)
    grid = np.geomspace(0.8, 1.25, 41)

    def estimates():
        noise = Plots(obs)
        found = []
        for name in ("E_c", "r", "K"):
            values = truth | NOISE | {"light_error": 0, name: truth[name] * grid}
            weights = softmax(noise.log_likelihood(h.MODELS["geometric"], values))
            found.append([weights @ grid, np.sqrt(weights @ (grid - weights @ grid) ** 2)])
        return *np.transpose(found), len(noise.courses.waits)

    mean, sd, stops = estimates()
    monkeypatch.setattr(windows, "MOST_WINDOWS", 60)
    exact_mean, exact_sd, every = estimates()
    assert (stops, every) == (12, 60)
    assert (np.abs(mean - exact_mean) < 0.3 * exact_sd).all() and sd == pytest.approx(exact_sd, rel=0.15)


def test_a_particles_likelihood_does_not_depend_on_its_company():
    posterior = Posterior(study("cabinet series", 0)[0], "linear", "plots")
    values = posterior.prior.draw(30, np.random.default_rng(0))
    alone = [posterior.log_likelihood({name: one[i] for name, one in values.items()})[0] for i in range(30)]
    np.testing.assert_allclose(posterior.log_likelihood(values), alone, rtol=1e-6)


def case(name, *columns, **options):
    return h.read_observations(CASES / name, *columns, **options)


def answer_for(obs, **choices):
    return h.find_threshold(obs, seed=1, warn=False, **choices)


def test_one_curve_is_fitted_by_the_classical_models():
    curve = case("growth_one_level.csv", None, "cover", time="day")
    fits = [h.calibrate(curve, name, seed=1, warn=False) for name in ("logistic", "gompertz", "richards")]
    assert set(fits[0].samples) == {"K", "r", "N0", "sigma"}
    for name, truth in {"K": 80, "r": 0.02, "N0": 2}.items():
        assert holds(fits[0].samples[name], truth, 0.95)
    ranking = h.compare(fits).probability
    assert ranking["logistic"] > 10 * ranking["gompertz"]
    with pytest.raises(h.InputError, match="one growth curve"):
        answer_for(curve)


@pytest.mark.weekly
def test_plots_that_differ_give_intervals_that_hold():
    held = []
    for seed in range(12):
        obs, truth = series(seed)
        fit = h.calibrate(obs, "geometric", noise="plots", seed=seed, particles=300, warn=False)
        held.append([holds(fit.samples[name], truth[name], 0.95) for name in ("E_c", "r", "K")])
    assert np.sum(held, axis=0).min() >= 9  # visits taken as independent would hold r and K about half the time
    assert np.sum(held) >= 31


def test_a_series_goes_all_the_way_to_a_report(tmp_path):
    obs, _ = series(1)
    answer = answer_for(obs)
    assert (answer.verdict, answer.noise) == ("threshold", "plots")
    assert "per unit of time" in str(answer)
    assert "The size at which a population would settle reaches a tenth" in str(answer)  # and not its growth rate
    assert "per day" in str(replace(answer, observations=replace(obs, time_name="Date (days)")))
    naive = h.calibrate(obs, "geometric", noise="lognormal", seed=1, particles=500, warn=False)
    assert any("noise='plots'" in text for text in naive.warnings)
    assert answer.draws("r").std() > 1.5 * naive.samples["r"].std()

    loaded = h.load_fit(h.save_fit(answer.best, tmp_path / "fit.npz"))
    np.testing.assert_array_equal(repeat_study(loaded, 1, 20).simulated, repeat_study(answer.best, 1, 20).simulated)
    assert "linearised Gaussian mixed model" in answer.report(tmp_path / "report.html").read_text("utf-8")


@pytest.mark.weekly
def test_the_head_start_changes_neither_posterior_nor_evidence():
    obs, _ = series(2, plots=3, visits=5)
    fit = h.calibrate(obs, "geometric", noise="plots", seed=1, particles=1000, warn=False)
    posterior = Posterior(obs, "geometric", "plots")
    from_prior = sample(posterior, len(posterior.prior.free), Settings(1500), np.random.default_rng(1))
    assert fit.log_evidence == pytest.approx(from_prior.log_evidence, abs=0.3)
    draws = posterior.prior.transform(from_prior.points)[0]
    for name in ("E_c", "r", "K"):
        assert abs(fit.samples[name].mean() - draws[name].mean()) < 0.25 * draws[name].std()


def test_a_plot_whose_light_changes_is_one_trajectory():
    courses = Courses(case("growth_light_varies.csv", "light", "shoots", site="plot", time="day"))
    assert courses.changing
    assert courses.course.max() + 1 == 2


def test_wells_of_a_block_that_are_read_in_turn_are_not_one_trajectory():
    obs, _ = series(3)
    well = np.array([int(name[1:]) for name in obs.site])
    staggered = obs.time + 0.15 * np.array([2, 0, 4, 1, 3])[well // 4]
    blocks = h.Observations.from_replicates(obs.energy, obs.mean, well % 4, staggered)
    assert not Courses(blocks).changing
    assert Courses(blocks).plot.max() + 1 == 20
    assert "4 sites were taken as 20 independent plots" in " ".join(design_of(blocks).check_data())


def test_a_plot_under_a_cycle_of_levels_is_one_trajectory_and_says_so():
    times = np.arange(12) / 2
    light = np.array([np.tile([0.5, 1, 2, 1.5], 3), np.tile([1, 2, 4, 3], 3)]).T
    size = h.simulate("geometric", times, (light[1:] + light[:-1]) / 2, E_c=0.8, K=70, r=0.8, N0=5)
    obs = h.Observations.from_replicates(light.ravel(), size.ravel(), ["a", "b"] * 12, np.repeat(times, 2))
    assert Courses(obs).plot.max() + 1 == 2
    assert "one plot whose energy changed" in " ".join(design_of(obs).check_data())


@pytest.mark.parametrize("noise", ["lognormal", "plots"])
def test_a_few_readings_at_or_under_zero_do_not_block_a_fit(noise):
    obs = case("growth_blanked_od.csv", "glucose", "OD", time="hours")
    assert obs.replicates.min() < 0
    fit = h.calibrate(obs, "linear", noise=noise, seed=1, particles=300, warn=False)
    last = obs.time == obs.time.max()
    assert (np.diff(np.median(fit.posterior.predict(fit.values)[last], axis=1)) > 0).all()


@pytest.mark.parametrize("kind", RATES)
def test_rates_give_the_compensation_point(kind):
    obs, truth = rates(1, **RATES[kind])
    answer = answer_for(obs)
    assert answer.noise == "studies"
    assert holds(answer.E_c, truth["E_c"])
    fit = answer.best
    np.testing.assert_allclose(fit.model.low_density_rate(fit.values["E_c"], fit.values), 0, atol=1e-12)


def test_rates_cross_zero_where_the_data_do():
    answer = answer_for(case("survey_negative_rates.csv", "light", "rate", rate=True))
    assert answer.verdict == "threshold"
    assert 1.5 < np.median(answer.E_c) < 2
    assert not [text for text in answer.warnings if "rough" in text]


def test_one_study_that_is_unlike_the_rest_is_named():
    rng = np.random.default_rng(1)
    light = np.tile([0.3, 1, 2, 4], 8)
    study = np.repeat(list("ABCDEFGH"), 4)
    rate = np.where(study == "C", 0.1, 0.002) * (light - 1.5) + rng.normal(0, 0.004, 32)
    answer = answer_for(h.Observations.from_replicates(light, rate, study, rate=True))
    assert "far above or below the rest: 'C'" in " ".join(answer.warnings)
    assert "below the rest" not in " ".join(answer_for(rates(1, studies=10)[0]).warnings)


@pytest.mark.parametrize("shape", NO_THRESHOLD)
@pytest.mark.parametrize("design", [rates, pytest.param(series, marks=pytest.mark.slow)])
def test_no_threshold_is_invented(design, shape):
    assert answer_for(design(1, shape)[0]).verdict != "threshold"


def test_a_figure_says_how_many_levels_it_leaves_out():
    obs, _ = series(1, levels=np.geomspace(0.4, 3.5, 12), plots=1, visits=4)
    answer = answer_for(obs, models="geometric", particles=200)
    assert answer_figure(answer).get_suptitle() == "8 of the 12 energy levels are shown"
