"""1,000 and 10,000 fits at default settings, through local processes."""

import sys

from tests.benchmarks.measure import watch

SCRIPT = """
import helpers as h
obs = h.casey_observations()
assert all(isinstance(fit, h.Fit) for fit in h.calibrate_many(({{"obs": obs}} for _ in range({})), seed=1))
"""
for count in (1000, 10_000):
    print("{:,} fits: {:.0f} s, {:.0f} MB".format(count, *watch(sys.executable, "-c", SCRIPT.format(count))))
