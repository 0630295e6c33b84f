"""Unused columns that would change the answer: labels that plainly explain the response, or that repeat its rows.

Both are judged from the data alone, whatever a column is called.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from helpers.errors import WayOut, one_of
from helpers.support.arrays import Array, Indices, Mask
from helpers.toolkit.reading.wide import SIDE, times_in
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import is_value, listed
from helpers.toolkit.tables.table import Table

PLAINLY = 0.25  # the share of what energy leaves unexplained
CHANCE = 0.001  # of asking about a column that means nothing
MOST_ROWS = 5000  # that the test looks at
MOST_LABELS = 500


def without_copies(table: Table, rows: pd.DataFrame) -> Mask:
    """Which rows to keep. In a list of species, say, each of a quadrat's rows may repeat its total cover."""
    choice = table.options.get("copies") and one_of("copies", str(table.options["copies"]).lower(), ("drop", "keep"))
    keep = np.ones(len(rows), dtype=bool)
    if choice == "keep":
        return keep
    place = rows.groupby([key for key in rows if key not in ("response", "sd", "n")]).ngroup().to_numpy()
    is_telling = (rows.response > rows.response.min()) & (rows.response < rows.response.max())  # the ends tie anyway
    halves = ("the second half of the file", 2 * np.arange(len(rows)) >= len(rows))
    for name, labels in [*((repr(column), codes) for column, codes in _labels(table, table.cells.columns)), halves]:
        frame = pd.DataFrame({"place": place, "label": labels, "response": rows.response.to_numpy()})
        some = frame[is_telling.to_numpy() & (place % (1 + len(rows) // MOST_ROWS) == 0)]
        fullest = some.groupby(["place", "label"]).size().groupby("place").max().sum()
        repeated = some[_are_copies(some)]
        if len(some) - len(repeated) > fullest or len(repeated) * (repeated.response.nunique() - 1) < 12:
            continue
        if not choice:
            ways = (
                WayOut("Count each once", {"copies": "drop"}),
                WayOut("They are separate measurements", {"copies": "keep"}),
            )
            table.ask(f"at each place, the same {table.column('response')!r} is repeated for {name}.", *ways)
        table.methods.append("Values that were repeated on several rows for one sample were counted once.")
        return table.leave_out(_are_copies(frame), "they copy another row")
    if choice:
        table.warn("no rows copy others, so copies= left out none.")
    return keep


def _are_copies(frame: pd.DataFrame) -> Mask:
    """Of each response at a place, as many rows are originals as any one label has."""
    return np.asarray(frame.assign(nth=frame.groupby(list(frame)).cumcount()).duplicated(["place", "response", "nth"]))


def ask_about_labels(table: Table, rows: pd.DataFrame, tests: int = 1) -> None:
    """Ask about the unused column that explains most, if it does so plainly. `tests` is how many groups are tried."""
    varies = rows.groupby("energy").response.transform("max") > rows.response.min()  # bare levels say nothing of it
    some = np.random.default_rng(0).permutation(np.flatnonzero(varies))[:MOST_ROWS]
    table, rows = table.select(np.sort(some)), rows.iloc[np.sort(some)]
    factors = {
        column: labels for column, labels in _labels(table, table.unused) if _is_set(table, rows, column, labels)
    }
    candidates = {
        name: own for name, own in (dict(_bands(table, rows)) | factors).items() if not table.is_settled(name)
    }
    if not candidates or len(rows) < 6:
        return
    basis = _basis(rows)
    shares = {column: _share(rows, basis, labels, CHANCE / tests) for column, labels in candidates.items()}
    column = max(shares, key=shares.__getitem__)
    if shares[column] >= PLAINLY:
        names = [name for name in table.present(column)[0] if name]
        what = "the column that a value is in" if column == SIDE else f"the unused column {column!r}"
        seen = f"{what} ({listed(names[:4])}{', ...' if names[4:] else ''}) explains {shares[column]:.0%}"
        table.ask(f"{seen} of what light does not. What is it?", *_ways_out(table, column, names, column in factors))


def _labels(table: Table, columns: "list[str] | pd.Index") -> Iterator[tuple[str, Indices]]:
    """The columns in which a few values recur, with each row's value as a number from 0."""
    measured = {column for option, own in table.columns.items() if option != "ignore" for column in own}
    for column in columns:
        if column not in measured and table.cells[column].head(MOST_ROWS).nunique() <= MOST_LABELS:
            texts, codes = table.distinct(column)
            if 2 <= len(texts) <= max(2, 0.6 * len(codes)):
                yield column, codes


def _is_set(table: Table, rows: pd.DataFrame, column: str, codes: Indices) -> bool:
    """Numbers are labels only if they were set, as a temperature is: each site has one, or each is about as common."""
    names = table.present(column)[0]
    counts = np.bincount(codes)
    is_of_sites = "site" in rows and pd.Series(codes).groupby(rows.site.to_numpy()).nunique().mean() < 1.2
    is_measured = all(arguments.number(name) is not None for name in names if name) and counts.max() > 3 * counts.min()
    return bool(is_of_sites or not is_measured)


def _bands(table: Table, rows: pd.DataFrame) -> Iterator[tuple[str, Indices]]:
    """The quarters of each number that hardly varies along an individual's curve, such as its temperature."""
    if "site" not in rows or rows.groupby("site").energy.nunique().median() < 3:
        return
    for column in table.unused:
        values = pd.Series(pd.to_numeric(table.cells[column].to_numpy(), errors="coerce"), dtype=float)
        if values.notna().all() and values.groupby(rows.site.to_numpy()).var().mean() < 0.05 * values.var():
            yield column, pd.qcut(values, 4, labels=False, duplicates="drop").fillna(0).to_numpy(int)


def _basis(rows: pd.DataFrame) -> Array:
    """Columns for a broken line in the rank of energy, crossed with one in time and with each covariate."""
    basis = np.ones((len(rows), 1))
    others = [name for name in rows if name == "time" or str(name).startswith("covariate")]
    for name in ["energy", *others[:2]]:
        ranks = rows[name].rank(pct=True).to_numpy()
        knots = np.linspace(
            ranks.min(), ranks.max(), min(4 if others else 8, max(2, len(rows) // 6), 1 + rows[name].nunique() // 2)
        )
        hats = np.column_stack([np.interp(ranks, knots, one) for one in np.eye(len(knots))])
        basis = (basis[:, :, None] * hats[:, None, :]).reshape(len(rows), -1)
    return basis


def _regress(design: Array, values: Array) -> tuple[Array, int]:
    """The residuals, and how many degrees of freedom were used. Columns that hardly differ count as one."""
    coefficients, _, rank, _ = np.linalg.lstsq(design, values, rcond=0.02)
    return values - design @ coefficients, int(rank)


def _share(rows: pd.DataFrame, basis: Array, labels: Indices, chance: float) -> float:
    """The share of what energy leaves that a line for each label explains, by an F test. It is 0 if chance may do so.

    Where each site has one label, its rows count as one, since they share that site's quirks.
    """
    energy = rows.energy.rank(pct=True).to_numpy() - 0.5
    if pd.Series(energy).groupby(labels).var(ddof=0).mean() < 0.1 * energy.var():  # it only names levels of energy
        return 0.0
    units = rows["site" if "site" in rows else "energy"].to_numpy()
    if pd.Series(labels).groupby(units).nunique().mean() > 1.5:
        units = np.arange(len(rows))
    residual, _ = _regress(basis, rows.response.rank(pct=True).to_numpy())
    frame = pd.DataFrame(np.column_stack([residual, energy, labels, basis]))
    means = frame.groupby([units, labels]).mean()
    recurs = (means.groupby(2)[2].transform("size") > 1) & (np.bincount(labels)[means[2].round().astype(int)] > 3)
    means = means[recurs].to_numpy()  # a remark on an odd place or two is no factor
    own = pd.get_dummies(means[:, 2]).to_numpy(float)
    if own.shape[1] < 2:
        return 0.0
    slopes = own * means[:, [1]] * (len(means) >= 4 * own.shape[1])
    before, used_before = _regress(means[:, 3:], means[:, 0])
    after, used = _regress(np.hstack([means[:, 3:], own, slopes]), means[:, 0])
    spare = len(means) - used
    if spare < 2 or used <= used_before or before @ before < 1e-9:
        return 0.0
    error = after @ after / spare + 1e-12
    ratio = (before @ before - after @ after) / (used - used_before) / error
    share = 1 - error / (before @ before / (len(means) - used_before))
    return float(share) if fdtrc(used - used_before, spare, ratio) < chance else 0.0


def _ways_out(table: Table, column: str, names: list[str], is_label: bool) -> Iterator[WayOut]:
    options = table.options
    if column == SIDE:
        sides = table.columns["side_by_side"]
        if times_in(sides)[0]:
            yield WayOut("The columns are times", {"time": "; ".join(sides)})
        yield WayOut("Each column is a species or group of its own", {"group": "; ".join(sides), "response": ""})
        yield table.adding("The columns are replicates", "ignore", *sides)
        return
    if is_label and "site" not in options:
        yield WayOut("It names sites, plots or individuals", {"site": column})
    if is_label and all(map(is_value, names)) and not options.keys() & {"time", "rate"}:
        yield WayOut("It is time, through which the plots grew", {"time": column})
    if is_label and "group" not in options:
        yield WayOut("Each has a threshold of its own: compare them", {"group": column})
    for name in names[: 0 if not is_label else 4 if len(names) <= 4 else 1]:
        yield table.picking(f"Use only {name!r}", column, name)
    yield table.adding("The curve depends on it: keep it as a covariate", "covariates", column)
    yield table.adding("It does not matter: pool the rows", "ignore", column)
