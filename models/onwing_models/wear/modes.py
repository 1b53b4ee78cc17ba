"""Fault modes: groups of engines that wear in directions with a clear gap between them."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist, squareform

from onwing_models.arrays import Floats, Ints

_LEAST_ENGINES = 4
_LEAST_GAP = 0.3
"""Between unit vectors: about 17 degrees."""


def seed_families(rises: Floats, extra: int) -> tuple[Ints, list[int]]:
    """A first grouping of engines into families, for expectation-maximisation to start from.

    Args:
        rises: How far each engine moved on each axis of wear.
        extra: How many times to try halving the widest family by Ward's method, since one fault's
            directions may fan out widely.

    Returns:
        Each engine's family, and each family's fault mode.
    """
    directions = rises / np.maximum(np.linalg.norm(rises, axis=1, keepdims=True), 1e-9)
    family = find_modes(directions)
    modes = list(range(family.max() + 1))
    for _ in range(extra):
        splits = [_halves(directions, np.flatnonzero(family == k)) for k in range(len(modes))]
        gain, moved = max(splits, key=lambda split: split[0])
        if gain:
            modes.append(modes[family[moved[0]]])
            family[moved] = len(modes) - 1
    return family, modes


def find_modes(directions: Floats) -> Ints:
    """Groups engines into fault modes, by robust single linkage.

    As in Chaudhuri and Dasgupta (2010), two engines link only where both have close neighbours,
    so that a few strays cannot bridge a gap.

    Args:
        directions: Each engine's direction of wear, as a unit vector.

    Returns:
        Each engine's mode, numbered from the commonest.
    """
    least = max(_LEAST_ENGINES, len(directions) // 20)
    if len(directions) < 2 * least:
        return np.zeros(len(directions), dtype=np.intp)
    distances = cdist(directions, directions)
    reach = np.sort(distances, axis=1)[:, least - 1]
    linked = np.maximum(distances, np.maximum.outer(reach, reach))
    tree = linkage(squareform(linked, checks=False), "single")
    cluster = fcluster(tree, max(_LEAST_GAP, 2.5 * np.median(reach)), "distance")
    sizes = np.bincount(cluster)
    large = np.argsort(-sizes, kind="stable")[: max(np.sum(sizes >= least), 1)]
    mode: Ints = np.argmin([distances[:, cluster == each].min(axis=1) for each in large], axis=0)
    return mode


def _halves(directions: Floats, engines: Ints) -> tuple[float, Ints]:
    """Ward's gain from splitting them and one half, or no gain if a half would be too small."""
    while len(engines) >= 2 * _LEAST_ENGINES:
        tree = linkage(directions[engines], "ward")
        second = fcluster(tree, 2, "maxclust") == 2
        smaller = second if second.mean() < 0.5 else ~second
        if smaller.sum() >= _LEAST_ENGINES:
            return float(tree[-1, 2]), engines[smaller]
        if not smaller.any():
            break
        engines = engines[~smaller]
    return 0.0, engines
