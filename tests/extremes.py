"""Run inside a notebook's kernel: its explorer at each control's ends, and at both corners."""

import json
import re

import matplotlib.pyplot as plt

from helpers.display import live


def ends(control):
    if hasattr(control, "options"):
        return [control._options_values[0], control._options_values[-1]]
    if hasattr(control, "base"):
        return [control.base**control.min, control.base**control.max]
    return [control.min, control.max] if hasattr(control, "min") else [False, True]


def trials(usual, limits):
    one_at_a_time = [usual | {name: end} for name in usual for end in limits[name] if end != usual[name]]
    return one_at_a_time + [{name: limits[name][side] for name in usual} for side in (0, 1)]


def check(explorer):
    is_live = isinstance(explorer, live.Explorer)
    controls = explorer.refitting if is_live else explorer.controls
    if is_live:  # every position of these was worked out when the explorer was made
        usual = {name: control.values[control.start] for name, control in explorer.live.items()}
        limits = {name: [control.values[0], control.values[-1]] for name, control in explorer.live.items()}
        assert len({json.dumps(explorer.frame(**trial)) for trial in trials(usual, limits)}) > len(usual)
        assert not re.search(r"\bnan\b", json.dumps(explorer.tables))
    usual = {name: control.value for name, control in controls.items()}
    pictures = set()
    for trial in trials(usual, {name: ends(control) for name, control in controls.items()}) if controls else []:
        for name, control in controls.items():
            control._trait_notifiers.pop("value", None)
            control.value = trial[name]
        explorer.redraw()
        pictures.add(explorer.view.packed if is_live else bytes(explorer.image.value))
        text = explorer.text() if is_live else explorer.text
        assert not re.search(r"\bnan\b", text), text
        assert not text.startswith("No result") or sum(value is False for value in trial.values()) > 5, text
    assert len(pictures) >= len(controls)
    assert not plt.get_fignums()
