"""Figures and the explorer for notebook 12."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.tipping import Tipping
from helpers.display import live, marks, plots
from helpers.fitting.fit import Fit
from helpers.fitting.profile_likelihood import Profile
from helpers.model.growth import Model, call
from helpers.observed.light import Light
from helpers.support.arrays import Array


def anatomy(model: Model, **values: float) -> Figure:
    """A model's income and penalty, and the steady states where they balance."""
    top = 6 * values["E_c"]
    E = np.linspace(0, top, 200)
    N = np.linspace(0, values["K"], 200)
    figure, (income, penalty, states) = plt.subplots(1, 3, figsize=(10, 3))
    income.plot(E, call(model.f_E, E, values), color=model.colour)
    income.set(title="Income $f_E$", xlabel=style.DOSE, ylabel="Value (no unit)")
    penalty.plot(N, call(model.f_N, N, values), color=model.colour)
    penalty.set(title="Penalty $f_N$", xlabel="Cover N (%)")
    penalty.sharey(income)
    for ax in (income, penalty):
        ax.axhline(0, color=style.GREY, lw=0.7)
    plots.bifurcation(states, model, top, **values)
    states.set_title("Where they balance")
    return figure


def profiles(profiled: Mapping[str, Profile], fits: Mapping[str, Fit]) -> Figure:
    """Each model's profile likelihood of E_c, on one scale, with its 95% interval drawn thick."""
    figure, ax = plt.subplots(figsize=(8, 3.8))
    for name, profile in profiled.items():
        model = fits[name].model
        table = profile.table
        ax.plot(table.E_c, table.log_likelihood, color=model.colour, lw=1, label=plots.title_of(model))
        inside = table.log_likelihood.where(table.log_likelihood >= profile.cutoff)
        ax.plot(table.E_c, inside, color=model.colour, lw=4)
    highest = max(profile.peak for profile in profiled.values())
    lowest = min(profile.peak for profile in profiled.values())
    right = 1.6 * max(profile.interval[1] for profile in profiled.values())
    doses = fits[name].observations.energy
    ax.plot(doses, np.full(len(doses), lowest - 11.5), "|", color=style.INK, label="A site's light")
    ax.set(xlim=(-0.01 * right, right), ylim=(lowest - 12, highest + 2))
    ax.set(xlabel="Threshold $E_c$ (mol m⁻² d⁻¹)", ylabel="Best log likelihood")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def family(fits: Mapping[str, Fit], tips: Mapping[str, Tipping], sun: Light) -> Figure:
    """Each model's cover against break-out date, with a line at its tipping point if it has one."""
    figure, axes = plots.panels(fits, height=2.9)
    for ax, fit, tip in zip(axes, fits.values(), tips.values(), strict=True):
        plots.against_date(ax, fit.first(400), sun)
        verdict = "no tipping point"
        if tip.is_tipping_point:
            day = tip.summary()["day_mean"]
            ax.axvline(day, color=style.ACCENT)
            verdict = f"tips on {sun.date(day)}"
        ax.set_title(f"{plots.title_of(fit.model)}: {verdict}")
    return plots.tidied(figure, legend=False)


def hysteresis(models: Sequence[Model], ramp: Array, loops: Mapping[str, Array], **values: float) -> Figure:
    """Each model's steady states, with the path of a population as the light goes up the ramp and down again."""
    figure, axes = plots.panels([model.name for model in models], height=3.8)
    for ax, model in zip(axes, models, strict=True):
        plots.bifurcation(ax, model, ramp[-1], **values)
        rising, falling = np.split(loops[model.name], 2)
        ax.plot(ramp, rising, ">-", color=style.ACCENT, lw=0.6, ms=4, markevery=10, label="Light rising")
        ax.plot(ramp[::-1], falling, "<-", color=style.INK, lw=0.6, ms=4, markevery=(4, 10), label="Light falling")
        ax.set_xlim(ramp[0], ramp[-1])
    return plots.tidied(figure)


def explorer(model: Model) -> live.Explorer:
    """Shapes a model whose income has the parameter `power`, and whose penalty has `kappa` and `bend`."""
    light = np.geomspace(0.05, 6, 300)
    cover = np.linspace(0, 100, 41)

    def income(power: float) -> Array:
        return np.asarray(call(model.f_E, light, {"E_c": 1, "power": power}))

    def penalty(kappa: float, bend: float) -> Array:
        return np.asarray(call(model.f_N, cover, {"K": 100, "kappa": kappa, "bend": bend}))

    def balancing_light(power: float, kappa: float, bend: float) -> Array:
        """For each cover, the light whose income equals its penalty. It is off the axis if there is none."""
        return np.interp(penalty(kappa, bend), income(power), light, left=-1, right=9)

    def states(power: float, kappa: float, bend: float) -> list[marks.Mark]:
        needed = balancing_light(power, kappa, bend)
        fold = int(penalty(kappa, bend).argmin())  # below this cover the penalty falls, so the balance is unstable
        return [
            marks.line(needed[: fold + 1], cover[: fold + 1], style.GREY, dashed=True),
            marks.line(np.append(needed[fold:], 9), np.append(cover[fold:], 100), model.colour),
        ]

    def outcome(power: float, kappa: float, bend: float) -> str:
        least = max(balancing_light(power, kappa, bend).min(), 0)
        if penalty(kappa, bend).min() >= 0:
            return "There is one stable state at each light level, so a change can be undone."
        return f"From {least:.2f} times the threshold up to the threshold, both bare rock and a bed are stable."

    def scene() -> marks.Scene:
        light_axis = marks.axis("Light (multiples of E_c)", 0, 5)
        cover_axis = marks.axis("Cover N (%)", -4, 104)
        value_axis = marks.axis("Value (no unit)", -2, 4)
        zero = marks.line([-5, 105], [0, 0], style.GREY)
        earned = marks.line(light[::5], lambda power: income(power)[::5].clip(-5), model.colour)
        bare = [marks.line([0, 1], [0, 0], model.colour), marks.line([1, 5], [0, 0], style.GREY, dashed=True)]
        return [
            marks.panel("Income", light_axis, value_axis, zero, earned),
            marks.panel("Penalty", cover_axis, value_axis, zero, marks.line(cover, penalty, model.colour)),
            marks.panel("Steady states", light_axis, cover_axis, bare, states),
            marks.words(outcome),
        ]

    return live.Explorer(
        scene,
        power=live.slider("Income's power", np.arange(-5, 6) / 5, 1),
        kappa=live.slider("Cost of a full bed", [0.5, 0.75, 1, 1.5, 2, 3, 4], 2),
        bend=live.slider("Penalty's bend", np.arange(11) / 4, 0),
    )
