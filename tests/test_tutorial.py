"""The tutorial's commands, on the public file that it follows, and every figure that it quotes."""

import hashlib
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

from helpers.toolkit.cli import main
from tests.common import FIELD, ROOT, needs_field_data
from tests.reports import words_of

pytestmark = needs_field_data
FILE = FIELD / "athal_LRCs.csv"
PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
DECIMAL = r"\b\d\d(?:\.\d+)?\b(?!%)"


def commands():
    """The arguments of each call of energy-sigmoid."""
    lines = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.S)).replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("energy-sigmoid")]


def quotations():
    return [" ".join(block.replace(">", "").split()) for block in re.findall(r"(?:^> .*\n)+", PAGE, re.M)]


def test_the_checksum_is_the_files():
    assert hashlib.sha256(FILE.read_bytes()).hexdigest() in PAGE


def test_the_commands_give_what_the_page_quotes(tmp_path, monkeypatch, capsys):
    shutil.copy(FILE, tmp_path)
    monkeypatch.chdir(tmp_path)
    look, analyse = commands()
    answer, methods = quotations()

    assert main(look) == 2
    suggested = capsys.readouterr().out
    assert "174 rows" in suggested and "--energy PARi --response Photo --rate" in suggested

    assert main(analyse) == 0
    printed = " ".join(capsys.readouterr().out.split())
    found = re.search(f"({DECIMAL})".join(map(re.escape, re.split(DECIMAL, answer))), printed)
    assert found, printed
    quoted = [float(number) for number in re.findall(DECIMAL, answer)]
    assert [float(number) for number in found.groups()] == pytest.approx(quoted, abs=0.8)

    folder = tmp_path / "leaves"
    assert methods in words_of((folder / "report.html").read_text("utf-8"))
    for name in re.findall(r"^\| `(\w+\.\w+)`", PAGE, re.M):
        assert (folder / name).exists(), name


def test_the_check_by_eye():
    crossings = []
    for _, leaf in pd.read_csv(FILE).sort_values("PARi").groupby("ids"):
        last_loss = np.flatnonzero(leaf.Photo < 0)[-1]
        pair = leaf.iloc[last_loss : last_loss + 2]
        crossings.append(np.interp(0, pair.Photo, pair.PARi))
    stated = f"the {len(crossings)} leaves cross zero between {min(crossings):.0f} and {max(crossings):.0f} "
    assert stated in PAGE
    assert f"median of {np.median(crossings):.1f}." in PAGE
