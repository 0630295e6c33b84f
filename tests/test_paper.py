"""The paper's results, and the exact posteriors."""

import numpy as np
import pytest

import helpers as h
from helpers import casey
from helpers.fitting.quadrature import integrate
from helpers.model.posterior import Posterior
from tests.common import FITS, gaps, quiet_fit, reference, spread_over_stated_error

SUN = h.casey_light()


@pytest.mark.parametrize("case", FITS, ids="-".join)
def test_30_seeds_match_table_3_and_the_exact_posterior_with_honest_errors(case):
    exact, fits = reference("exact_pooled", *case), [quiet_fit(*case, seed=seed) for seed in range(30)]
    misses = np.array([gaps(fit.summary(), exact) for fit in fits])
    evidence = np.array([fit.log_evidence for fit in fits])
    assert all(gaps(fit.summary(), reference("paper_parameters", *case)).abs().max() < 1 for fit in fits)
    assert np.abs(misses).max() < 0.25
    assert np.sqrt(np.mean(misses**2, axis=0)).max() <= 0.07
    assert np.sqrt(np.mean((evidence - exact.log_evidence.iloc[0]) ** 2)) <= 0.15

    # The spread between seeds is known to 13% from 30 of them, so a factor of two is a real fault.
    ratio = spread_over_stated_error(fits)
    assert ((ratio > 0.5) & (ratio < 2)).all()


@pytest.mark.parametrize("light", casey.LIGHTS)
@pytest.mark.parametrize("case", FITS, ids="-".join)
def test_quadrature_matches_the_reference(case, light):
    exact, ours = (
        reference("exact_pooled", *case, light),
        integrate(Posterior(h.casey_observations(*case[:2], light), case[2])),
    )
    assert gaps(ours.summary, exact).abs().max() < 0.01
    np.testing.assert_allclose(ours.summary.sd[exact.index], exact.sd, rtol=0.02)
    assert ours.log_evidence == pytest.approx(exact.log_evidence.iloc[0], abs=0.01)


@pytest.mark.parametrize("case", FITS, ids="-".join)
def test_emcee_agrees(case):
    assert h.cross_check(quiet_fit(*case)).agrees


def test_emcees_default_move_is_caught_out_and_emcee_is_seeded():
    fit = quiet_fit("top")
    with pytest.warns(h.FitWarning, match="does NOT agree"):
        naive = h.cross_check(fit, naive=True, walkers=32)
    assert naive.table.gap_in_sd["E_c"] > 1
    first, again, other = (h.cross_check(fit, seed=seed, steps=40, warn=False).samples["E_c"] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_the_papers_preset_is_right_and_states_its_larger_error():
    fits, exact = [quiet_fit(settings="paper", seed=seed) for seed in range(8)], reference("exact_pooled", *FITS[14])
    assert len(fits[0].samples["E_c"]) == 1000 and len(fits[0].stages) > 300
    assert max(gaps(fit.summary(), exact).abs().max() for fit in fits) < 0.25
    misses = [abs(fit.log_evidence - exact.log_evidence.iloc[0]) for fit in fits]
    np.testing.assert_allclose([fit.log_evidence_error for fit in fits], misses, atol=0.02)


@pytest.mark.parametrize(
    "row", list(casey.table("paper_tipping_points").itertuples()), ids=lambda r: f"{r.surface}-{r.cover}"
)
def test_table_4(row):
    tip = h.tipping_point(quiet_fit(row.surface, row.cover), SUN, warn=False)
    assert abs(np.nanmean(tip.rate) - row.rate_mean) <= row.rate_sd
    assert abs(np.nanmean(tip.day) - SUN.day(row.date)) <= max(row.date_sd_days, 2)


@pytest.mark.parametrize("scenario", casey.SCENARIOS, ids="-".join)
def test_site_effect_matches_the_reference(scenario):
    fit, exact = quiet_fit(*scenario, noise="site"), reference("exact_site_effect", *scenario, "geometric")
    assert gaps(fit.summary(), exact).abs().max() < 0.15
    assert fit.log_evidence == pytest.approx(exact.log_evidence.iloc[0], abs=0.3)


def test_a_bad_scenario_lists_the_valid_ones():
    with pytest.raises(ValueError, match="all, nonabundant, absolute"):
        h.casey_observations(cover="abundant")
