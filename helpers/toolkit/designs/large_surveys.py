"""What a survey's likelihood does with many patches. One of the usual size is left whole."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from helpers.support.arrays import Array, Indices, Mask
from helpers.toolkit.designs.patches import OCCUPIED, Patches
from helpers.toolkit.designs.shared_light import levels_of, numbered

MOST_PATCHES = 100  # beyond which those that are alike are computed once
ALIKE = 0.1  # in the arcsine of the root of the response, as a share of the largest
FAR = 10  # times darker than the dimmest well-occupied patch
NEAREST = 5  # of the patches beyond that one, which are never far


class Clusters(NamedTuple):
    """One way in which errors in light may be shared.

    Attributes:
        members: How many patches of each class (across) a cluster (down) has.
        counts: How many clusters each row stands for.
    """

    members: sparse.csr_array
    counts: Array


def classes(patches: Patches) -> tuple[pd.DataFrame, list[Clusters]]:
    """The `energy`, `mean`, `n` and first `patch` of each class of like patches, and their clusters in each way.

    Patches are alike if they have one level of light and the same covariates, much the same mean and n, and share
    their errors and offsets with the same others. An empty patch is never like an occupied one.
    """
    is_kept = ~is_far_out(patches)
    rows = (
        pd.DataFrame({"energy": patches.energy, "mean": patches.mean, "n": patches.n})
        .rename_axis("patch")[is_kept]
        .reset_index()
    )
    ways = [cluster[is_kept] for cluster in patches.clusterings]
    shared = [np.where(np.bincount(cluster)[cluster] > 1, cluster, -1) for cluster in ways]
    height = np.ceil(np.arcsin(np.sqrt(rows["mean"] / rows["mean"].max())) / ALIKE)
    traits = [np.arange(len(rows))]
    if len(rows) > MOST_PATCHES:
        level = levels_of(rows.energy.to_numpy())
        rows["energy"] = rows.energy.groupby(level).transform("mean")
        split_place = np.where(np.bincount(patches.place)[patches.place] > 1, patches.place, -1)
        traits = [level, height, np.log2(rows.n).round(), *shared, patches.condition[is_kept], split_place[is_kept]]
    alike = rows.groupby(traits)
    of_class = alike.ngroup().to_numpy()
    table = alike.mean().assign(energy=alike.energy.first(), patch=alike.patch.first())
    return table, [_clusters(one, of_class) for one in shared]


def _clusters(shared: Indices, of_class: Indices) -> Clusters:
    """`shared` is each patch's cluster, or -1 if it is one by itself. Such patches of one class share a row."""
    is_alone = shared < 0
    row = numbered(np.where(is_alone, -1 - of_class, shared))
    counts = np.maximum(np.bincount(row, is_alone), 1)
    return Clusters(sparse.csr_array((1 / counts[row], (row, of_class)), dtype=np.float32), counts)


def is_far_out(patches: Patches) -> Mask:
    """Empty patches far beyond the limit would say only that strays die out, which the curves' background does not."""
    light = patches.energy
    edge = light[patches.mean > OCCUPIED * patches.mean.max()].min()
    nearest = np.sort(light[light < edge])[-NEAREST:]
    return np.asarray(light < min(edge / FAR, light[patches.mean > 0].min(), *nearest))
