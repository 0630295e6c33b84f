"""Large inputs, and data that change between fits."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import helpers as h
from tests import surveys
from tests.invented import evenly, find, survey_answer

MANY_LEVELS = """
import resource
import numpy as np
import helpers as h

rng = np.random.default_rng(0)
light = np.geomspace(0.2, 4.5, 99_000)
cover = 100 * rng.beta(1e-3 + h.MODELS["geometric"].steady_state(light, E_c=1, K=4), 2)
answer = h.find_threshold(h.Observations.from_replicates(light, cover), seed=1, warn=False)
answer._repr_html_()
print(answer.verdict, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.weekly
@pytest.mark.skipif(sys.platform != "linux", reason="other systems count memory in other units")
def test_as_many_levels_as_are_allowed_fit_in_a_gigabyte():
    done = subprocess.run([sys.executable, "-c", MANY_LEVELS], capture_output=True, text=True, check=True)
    verdict, kilobytes = done.stdout.split()
    assert verdict == "threshold" and int(kilobytes) < 2**20


def test_an_edit_in_place_is_seen_by_the_next_fit_and_not_by_the_last():
    obs = surveys.survey("plain", 0)[0]
    before = find(obs, models="geometric")
    obs.energy[:] *= 10
    after = find(obs, models="geometric")
    assert np.median(after.E_c) == pytest.approx(10 * np.median(before.E_c), rel=0.02)
    np.testing.assert_allclose(10 * before.best.observations.energy, obs.energy)


def test_too_many_groups_are_refused_before_any_is_fitted():
    with pytest.raises(h.InputError, match="1,001 groups, and the limit is 1,000"):
        h.find_thresholds(dict.fromkeys(range(1001), h.casey_observations()))


def test_many_groups_are_ranked_and_not_printed_in_pairs():
    """Each threshold spans 1, and lies 0.4 above the last. Each is set against the next."""
    groups = h.Answers({f"G{i}": replace(survey_answer(), E_c=5 + 0.4 * i + evenly(0, 1)) for i in range(50)})
    text = str(groups)
    assert text.count("deeper than") == 49 and "G0 goes deeper than G1 " in text
