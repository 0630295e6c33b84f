"""What `make results` costs after the install."""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import watch

with tempfile.TemporaryDirectory() as folder:
    print(
        "{:.0f} s, {:.0f} MB".format(*watch(Path(sys.executable).with_name("energy-sigmoid"), "reproduce", cwd=folder))
    )
