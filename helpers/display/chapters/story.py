"""The paper's story in one picture, for notebook 00 and the front page.

Above is one year at one site, and below is the cover that each break-out date leads to. They share a calendar.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers.display import live, marks, pictures
from helpers.display.chapters.seabed import Boulder, boulders, oval
from helpers.display.pictures import Part, shape, stroke, text
from helpers.observed.light import YEAR, Light
from helpers.style import ACCENT, INK
from helpers.support.arrays import Array

WIDTH, HEIGHT = 720, 712
LEFT, SPRING, RIGHT = 72, 164, 712  # where the calendar has freeze-up, 1 October and the next freeze-up
SKY, SURFACE, BED, BASE = 46, 158, 304, 316  # the levels of the upper part
FULL, BARE = 396, 616  # the levels of 100% and 0% cover
OCTOBER = 183  # days after freeze-up
GREEN, BROWN, SLATE = "#0B6B49", "#A8480F", "#55606B"
SEABED = (
    Boulder(66, BED + 6, 52, 34, 7),
    Boulder(182, BED + 6, 46, 26, 6),
    Boulder(300, BED + 6, 58, 42, 8),
    Boulder(422, BED + 6, 48, 30, 7),
    Boulder(540, BED + 6, 56, 44, 8),
    Boulder(656, BED + 6, 46, 32, 6),
)
# Where each site's name stands: how far right of its dot and how far below, and which end of the name is there.
NAMES = {
    "SI": (11, 20, "start"),
    "OB3": (14, -30, "end"),
    "SB": (-11, 7, "end"),
    "NC": (-28, 10, "end"),
    "MC": (-22, -84, "middle"),
    "OB5": (10, -14, "start"),
    "OB1": (10, -27, "start"),
}
CAPTION = (
    "Boulder sides at seven sites near Casey Station, and the median fit of Mills et al.'s Geometric model. Cover "
    "leaves out two animals that abound at every site. Another model, or another way to count cover, can move the date "
    "at which algae appear by weeks."
)
DESCRIPTION = (
    "Above, sea ice shades a seabed until it breaks out in summer. Below, the fitted share of algae on the rock rises "
    "from none to most as the break-out comes earlier, and seven sites lie scattered about that curve."
)


def explorer(sun: Light, cover: Array, sites: pd.DataFrame, date: str) -> live.Explorer:
    """The picture, with a slider for the break-out date.

    Args:
        sun: The light curve.
        cover: The fitted cover of algae, in percent, for a break-out on each day of the season.
        sites: By their codes: each site's `name`, its break-out `day`, and the `mean` and `sd` of its cover.
        date: The break-out to open on, as MM-DD.
    """

    def sentence(day: int) -> str:
        share = sun.doses[day] / sun.doses[0]
        algae = f"algae come to hold {cover[day]:.0f}% of the living cover" if cover[day] else "no algae persist"
        return f"A break-out on {sun.date(day)} lets in {share:.0%} of the year's light. On the fitted curve, {algae}."

    def scene() -> marks.Scene:
        title = text(
            WIDTH / 2, 30, "When the ice leaves earlier, algae take the rock", anchor="middle", size=25, bold=True
        )
        parts = title, _sky(sun), _sea(sun, cover), _chart(sun, cover), _break_out(sun, cover), _sites(sites)
        return [pictures.picture(DESCRIPTION, WIDTH, HEIGHT, *parts), marks.words(sentence)]

    return live.Explorer(scene, day=live.date_slider("Drag the break-out date", sun, date, OCTOBER))


def figure(story: live.Explorer) -> Figure:
    """The picture as it opens."""
    return pictures.figure(story.frame()[0])


def _x(day: Any) -> Any:
    """The dark half of the year is squeezed."""
    return np.interp(day, [0, OCTOBER, YEAR], [LEFT, SPRING, RIGHT])


def _y(cover: Any) -> Any:
    return np.interp(cover, [0, 100], [BARE, FULL])


def _box(left: float, right: float, top: float, bottom: float, colour: str, opacity: float = 1) -> Part:
    return shape([left, right, right, left], [top, top, bottom, bottom], colour, opacity)


def _sky(sun: Light) -> list[Part]:
    """The daily light of open water: grey while the ice keeps it out, and yellow from the break-out on."""
    level = SURFACE - 96 * sun.daily / sun.daily.max()

    def days_from(first: int) -> Array:
        return np.r_[first, np.arange(YEAR - 1, first, -3)[::-1]].astype(int)

    def outline_x(day: int) -> Array:
        return _x(np.r_[day, days_from(day), YEAR - 1])

    def outline_y(day: int) -> Array:
        return np.r_[SURFACE, level[days_from(day)], SURFACE]

    return [
        _box(0, WIDTH, SKY, SURFACE, "#E1EFF9"),
        shape(outline_x(0), outline_y(0), "#BCC6CF"),
        shape(outline_x, outline_y, "#FFD23F"),
        stroke(_x(np.arange(YEAR)), level, SLATE),
        text(12, 74, "The year's light", bold=True),
        text(12, 98, "(reconstructed)", SLATE),
        _box(600, 616, 60, 76, "#BCC6CF"),
        text(623, 75, "kept out", SLATE),
        _box(600, 616, 86, 102, "#FFD23F"),
        text(623, 101, "let in", SLATE),
    ]


def _sea(sun: Light, cover: Array) -> list[object]:
    """Dark water under the ice, sunbeams in the open water, and a seabed that has the fitted cover."""
    depths = [SURFACE, SURFACE, BASE, BASE]
    ripples = BED + 2 * np.sin(np.arange(40))
    return [
        _box(0, WIDTH, SURFACE, BASE, "#12304D"),
        shape(lambda day: [_x(day), WIDTH, WIDTH, _x(day)], depths, "#4AA3D4"),
        [_beam(sun, first) for first in range(OCTOBER + 2, YEAR - 6, 7)],
        [_box(0, WIDTH, top, BASE, "#06182B", 0.035) for top in range(SURFACE + 24, BED, 6)],  # darker with depth
        shape([0, *np.linspace(0, WIDTH, 40), WIDTH], [BASE, *ripples, BASE], "#3B3F45"),
        boulders(SEABED, lambda day: cover[day]),
        _ice(30, "#A9D3EC"),
        _ice(24, "#F7FCFF"),
        text(12, SURFACE + 19, "Sea ice", SLATE, bold=True),
        _box(6, 362, SURFACE + 34, SURFACE + 59, "#12304D", 0.9),  # or the words would be lost on the sunbeams
        text(12, SURFACE + 53, "The seabed that results (a sketch)", "#FFFFFF"),
    ]


def _ice(thickness: float, colour: str) -> Part:
    """A sheet with a rough underside, from the left of the picture to the break-out."""
    along = np.linspace(0, 1, 24)
    underside = SURFACE + thickness + 1.5 * np.sin(thickness * np.arange(24) ** 2)
    return shape(lambda day: np.r_[0, along * _x(day), _x(day)], np.r_[SURFACE, underside, SURFACE], colour)


def _beam(sun: Light, first: int) -> Part:
    """A week's sunbeam, which is as strong as that week's light."""
    strength = round(0.75 * np.sqrt(sun.daily[first] / sun.daily.max()), 2)
    x = _x(first) + np.array([0, 15, 10, 5])
    return shape(x, [SURFACE, SURFACE, BED, BED], "#FFE37A", lambda day: strength if day <= first else 0)


def _calendar(sun: Light, level: float) -> list[Part]:
    firsts = [day for day in range(OCTOBER, YEAR) if sun.date(day).startswith("1 ")]
    edges = _x([0, *firsts, YEAR])
    names = ["Apr–Sep", *(sun.date(day)[2:] for day in firsts)]
    ticks = stroke(np.repeat(edges, 3), np.tile([level, level + 8, np.nan], len(edges)), SLATE)
    middles = (edges[:-1] + edges[1:]) / 2
    return [ticks, *(text(x, level + 23, name, SLATE, "middle") for x, name in zip(middles, names, strict=True))]


def _chart(sun: Light, cover: Array) -> list[object]:
    """The fitted curve, which divides the rock between algae below it and animals above it."""
    x, y = _x(np.arange(len(cover))), _y(cover)
    foot = x[np.argmax(-np.diff(cover))]  # where one day makes the most difference
    scale = [text(LEFT - 7, _y(share) + 7, f"{share}%", SLATE, "end") for share in (0, 50, 100)]
    return [
        _calendar(sun, BASE),
        text(12, FULL - 16, "Long-run algal cover", bold=True),
        _box(LEFT, RIGHT, FULL, BARE, "#FDEBDD"),
        shape(np.r_[LEFT, x, RIGHT], np.r_[BARE, y, BARE], "#D3EEDD"),
        boulders([Boulder(200, BARE, 48, 28, 7)], 100),
        text(200, BARE - 90, "Algae", GREEN, "middle", 24, bold=True),
        boulders([Boulder(654, FULL + 88, 38, 22, 5)], 0),
        text(650, FULL + 28, "Animals", BROWN, "middle", 24, bold=True),
        stroke([LEFT, LEFT, RIGHT], [FULL, BARE, BARE], SLATE),
        stroke(x, y, GREEN, 4),
        text(foot - 6, BARE - 8, "Tipping point →", GREEN, "end"),
        scale,
        _calendar(sun, BARE),
        text((LEFT + RIGHT) / 2, BARE + 52, "Date on which the ice breaks out", anchor="middle", bold=True),
        text(LEFT, BARE + 52, "← earlier", SLATE),
        text(RIGHT, BARE + 52, "later →", SLATE, "end"),
        stroke([14, 40], [HEIGHT - 18] * 2, GREEN, 4),
        text(48, HEIGHT - 11, "Fitted model", SLATE),
        shape(*oval(204, HEIGHT - 18, 6, 6), INK),
        text(218, HEIGHT - 11, "Surveyed sites (mean ± SD; dates inferred)", SLATE),
    ]


def _sites(sites: pd.DataFrame) -> list[Part]:
    parts = []
    for code, site in sites.iterrows():
        x, y = float(_x(site["day"])), float(_y(site["mean"]))
        right, down, anchor = NAMES[str(code)]
        parts.append(stroke([x, x], _y(site["mean"] + np.array([-1, 1]) * site["sd"]), INK, opacity=0.28))
        parts += [shape(*oval(x, y, 7.5, 7.5), "#FFFFFF"), shape(*oval(x, y, 6, 6), INK)]
        lines = site["name"].split(" ", 1) if site["day"] > 300 else [site["name"]]
        parts += [text(x + right, y + down + 20 * row, line, anchor=anchor) for row, line in enumerate(lines)]
    return parts


def _break_out(sun: Light, cover: Array) -> list[Part]:
    """The line that follows the slider, from the edge of the ice down to the curve."""

    def line_x(day: int) -> Array:
        return _x([day, day, np.nan, day, day])

    def line_y(day: int) -> list[object]:
        return [SKY, BASE, np.nan, FULL, _y(cover[day])]

    def flag(day: int) -> str:
        return f"if it leaves on {sun.date(day)}" if _x(day) > 350 else ""  # if there is room on the ice

    def ring(day: int) -> tuple[Array, Array]:
        return oval(float(_x(day)), float(_y(cover[day])), 8, 8)

    return [
        stroke(line_x, line_y, ACCENT, 3),
        text(lambda day: _x(day) - 8, SURFACE + 19, flag, BROWN, "end", bold=True),
        shape(lambda day: ring(day)[0], lambda day: ring(day)[1], ACCENT),
    ]
