"""Parts as people type them. Each gives the right numbers, or a refusal that names it."""

from dataclasses import replace

import numpy as np
import pytest

import helpers as h
from helpers.model import parts
from helpers.model.noise.gaussian import Pooled
from tests.common import quiet_fit

PRINTED = h.Model("printed", f_N=lambda N, K: (K * np.log(1 / (1 - N / K)) - N) / N)


def test_a_part_that_changes_its_arguments_changes_nothing_else():
    def in_place(E, E_c):
        E *= 0.9
        E_c *= 0.9
        E /= E_c
        return E - 1

    before = quiet_fit(particles=200, seed=2)
    own = quiet_fit(model=h.Model("own", in_place, parts.shading_penalty), particles=200, seed=2)
    energies = np.array([1.0, 2.0])
    np.testing.assert_allclose(own.predict(energies), before.predict(energies), rtol=1e-5)
    np.testing.assert_allclose(own.samples["E_c"], before.samples["E_c"], rtol=1e-5)
    assert energies.tolist() == [1, 2]
    assert h.calibrate(h.casey_observations(), seed=2, particles=200).log_evidence == before.log_evidence


def test_nor_do_a_function_of_priors_and_a_noise():
    def priors(obs):
        obs.energy[:] *= 2
        return {"slope": (1, 2)}

    class Doubling(Pooled):
        name = "doubling"

        def log_likelihood(self, model, values):
            values["sigma"] *= 2
            return super().log_likelihood(model, values)

    obs = h.casey_observations()
    model = h.Model("own", f_N=lambda N, K, slope: slope * N / K, priors=priors)
    fit = h.calibrate(obs, model, noise=Doubling, seed=1, particles=200, warn=False)
    sigma = fit.samples["sigma"].copy()
    fit.posterior.log_likelihood(fit.values)
    np.testing.assert_array_equal(fit.samples["sigma"], sigma)
    np.testing.assert_array_equal(obs.energy, h.casey_observations().energy)


@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize(
    ("priors", "complaint"),
    [({"D": 20}, "f_c must not be negative"), ({"D": (5, 30)}, "D = 17.5.* f_c must not"), ({}, "prior for D")],
)
def test_an_allee_effect_is_never_fitted_as_if_absent(priors, complaint, strict):
    allee = h.Model("allee", f_c=lambda N, K, D: (1 - N / K) * (N / D - 1), strict=strict)
    with pytest.raises(h.InputError, match=complaint):
        quiet_fit(model=allee, priors=priors)


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (h.Model("own", f_N=lambda N, K, loss: loss + N / K, priors={"loss": (-1, 1)}), "f_N must be zero at N = 0"),
        (replace(h.MODELS["geometric"], f_N=lambda N, K: N / K), "closed_form must be where f_E equals f_N"),
        (h.Model("own", f_N=lambda N, K: N / np.max(N)), "f_N must treat each value .* by itself"),
        (h.Model("own", f_E=lambda E, E_c: np.max(E - E_c, 0)), "f_E must treat each value .* by itself"),
        (h.Model("own", f_N=lambda N, K: None), "own model's f_N returned nothing"),
        (h.Model("own", f_N=lambda N, K: np.ones(3)), "own model's f_N must return one real number for each"),
        (h.Model("own", f_N=lambda N, K: (N / K, 1)), "own model's f_N must return one real number for each"),
        (h.Model("own", f_c=lambda N, K: "1 - N / K"), "own model's f_c must return one real number for each"),
        (h.Model("own", f_E=lambda E, E_c: E / Ec - 1), "own model's f_E failed with NameError: .*'Ec'"),  # noqa: F821
    ],
)
def test_a_faulty_part_is_named(model, complaint):
    with pytest.raises(h.InputError, match=complaint):
        quiet_fit(model=model)


def test_the_papers_penalty_as_printed_is_the_geometric_model():
    own, built_in = quiet_fit(model=PRINTED, particles=200), quiet_fit(particles=200)
    np.testing.assert_allclose(own.samples["E_c"], built_in.samples["E_c"], rtol=1e-5)
    np.testing.assert_allclose(own.first(50).energy_for(0), own.first(50).threshold, rtol=1e-5)
    assert h.tipping_point(own.first(50), h.casey_light()).is_tipping_point


@pytest.mark.parametrize(("times", "energy"), [([0, 60, 80], [0, 4]), ([0, 20, 25.5], [200, 0])], ids=["rare", "full"])
def test_and_it_keeps_its_digits_where_N_is_nearly_0_or_K(times, energy):
    own, built_in = (h.simulate(one, times, energy, E_c=1, K=100, r=1, N0=10) for one in (PRINTED, "geometric"))
    assert 1 < built_in[-1] < 90
    np.testing.assert_allclose(own, built_in, rtol=1e-4)


def test_an_income_that_overflows_in_impossible_light_is_accepted():
    def income(E, E_c):
        return (np.exp(E - E_c) - 1) / (np.exp(E - E_c) + 1)

    own, tidy = (h.Model("own", f_E, lambda N, K: N / K) for f_E in (income, lambda E, E_c: np.tanh((E - E_c) / 2)))
    assert quiet_fit(model=own, particles=200).log_evidence == pytest.approx(
        quiet_fit(model=tidy, particles=200).log_evidence
    )
