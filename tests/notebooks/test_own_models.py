"""Further runs under papermill, with models that the notebooks have never seen."""

import pytest

from helpers.support.resources import DATA
from tests.notebooks.running import run

pytestmark = pytest.mark.weekly
UNLIKE = """
import numpy as np
from scipy import stats

import helpers as h

# No E_c, a prior that is not flat, a crowding of its own, and the name of one of the paper's.
odd = h.Model(
    "linear",
    f_E=lambda E, need: np.tanh(E / need) - 0.5,
    f_N=lambda N, K: 0.5 * (N / K) ** 1.5,
    f_c=lambda N, K: 1 - (N / K) ** 2,
    priors={"need": stats.lognorm(1)},
    strict=False,
)
"""


@pytest.mark.parametrize("number", ["01", "03", "04", "05", "06", "07"])
def test_a_model_unlike_the_papers_goes_through_under_its_own_name(number, tmp_path):
    (tmp_path / "unlike.py").write_text(UNLIKE)
    quick = {} if number == "01" else {"particles": 300}
    has_usual_columns = number != "03"  # whose tables would name E_c, and hold the exact posterior
    assert "linear (unlike.py)" in run(number, tmp_path, {"model": "unlike.py:odd", **quick}, has_usual_columns).said


def test_a_model_from_a_file_gets_its_own_tipping_date(tmp_path):
    done = run("05", tmp_path, {"model": f"{DATA / 'example_models.py'}:hyperbolic", "particles": 400})
    assert "the Hyperbolic model has a tipping point" in done.said
    assert done.table("tipping_points", ["surface", "cover"]).date["side", "nonabundant"] in ("01-29", "01-30", "01-31")
