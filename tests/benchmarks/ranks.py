"""Simulation-based calibration, and the coverage study at full size. Writes docs/ranks.png."""

import matplotlib.pyplot as plt
from scipy import stats

import helpers as h
from helpers import style
from helpers.display import plots
from tests.common import ROOT
from tests.recovery import recovery_study

SURVEYS, BINS = 1000, 20
style.use_style()
figure, axes = plt.subplots(3, 4, figsize=(9, 5.4), sharex=True, sharey=True)
for row, model in zip(axes, h.MODELS, strict=True):
    study = recovery_study(h.casey_observations(cover="absolute"), model, SURVEYS, seed=1, workers=None)
    for ax, name in zip(row, ("E_c", "K", "sigma", "E_sat"), strict=True):
        ranks = study["rank"][study.parameter == name]
        ax.set_visible(len(ranks) > 0)
        if len(ranks):
            p = stats.kstest(ranks, "uniform").pvalue
            ax.axhspan(*stats.binom.interval(0.99, SURVEYS, 1 / BINS), color=style.GREY, alpha=0.25, lw=0)
            ax.hist(ranks, BINS, range=(0, 1), color=style.colour(model), alpha=0.8)
            ax.set_title(f"{model.capitalize()}, {plots.SYMBOLS.get(name, name)}: p = {p:.2f}")
            print(model, name, f"p = {p:.3f}")
figure.supxlabel("Share of posterior draws below the truth (grey: 99% range if calibrated)", fontsize=9.5)
figure.supylabel("Simulated surveys", fontsize=9.5)
figure.savefig(ROOT / "docs" / "ranks.png")

study = recovery_study(
    h.casey_observations(), "geometric", 2000, seed=1, true_noise="site", noises=["pooled", "site"], workers=None
)
print("Coverage of E_c:", study[study.parameter == "E_c"].groupby("noise").covered.mean().to_dict())
