"""Progress reaches a terminal as a bar, never a log, and a listener as tasks."""

import io
import sys
from functools import partial

import pytest

import helpers as h
from helpers.support import progress
from tests.common import quiet_fit


def shown_to(stream, monkeypatch):
    monkeypatch.setattr(progress, "tqdm", partial(progress.tqdm, disable=False, mininterval=0))
    monkeypatch.setattr(progress, "BAR_AFTER", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    job = {"obs": h.casey_observations(), "particles": 100}
    list(h.calibrate_many([job, job], seed=1, workers=1))
    return stream.getvalue()


def test_a_log_gets_no_redraws(monkeypatch):
    assert shown_to(io.StringIO(), monkeypatch) == ""


def test_a_terminal_gets_a_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    shown = shown_to(Terminal(), monkeypatch)
    assert "\rFits: 0 of 2 |" in shown and "SMC" not in shown


def test_a_listener_follows_a_fit_and_can_stop_it():
    shares = []
    with progress.listening(lambda tasks: shares.append(tasks[-1].share)):
        quiet_fit(particles=100)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == pytest.approx(1)

    def stop(tasks):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        quiet_fit(particles=100)
    with progress.listening(lambda tasks: shares.append(len(tasks))):
        quiet_fit(particles=100)
    assert shares[-1] == 1  # the task that was stopped is gone
