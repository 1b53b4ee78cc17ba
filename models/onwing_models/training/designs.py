"""Experiment designs. Each has a row for a run, and puts a factor's range at -1 to 1."""

import re
from itertools import combinations
from typing import Literal

import numpy as np
import pydoe

from onwing_models.arrays import Floats
from onwing_models.training import TrainingError

MAX_FACTORS = 15
MAX_RUNS = 50_000

Composite = Literal["circumscribed", "inscribed", "faced"]

# Factors go by letter in generators. I is left out, as it stands for the identity.
_LETTERS = "ABCDEFGHJKLMNOP"


def full_factorial(factors: int, levels: int = 2) -> Floats:
    """Every combination of evenly spaced levels (Abbas, 2010, section 3.3.1.1)."""
    if levels**factors > MAX_RUNS:
        raise TrainingError(f"that is over {MAX_RUNS:,} runs. Use a fraction, or fewer levels.")
    return np.asarray(2 * pydoe.fullfact([levels] * factors) / (levels - 1) - 1, dtype=float)


def by_generators(factors: int, generators: str) -> Floats:
    """A two-level fractional factorial (Abbas, 2010, section 3.3.1.1).

    Args:
        factors: How many there are.
        generators: Such as "H=ACDFG, J=-BCEFG". The factors are lettered from A, without I.

    Returns:
        A row for each run, of -1 and 1.
    """
    letters, words = _LETTERS[:factors], {}
    for text in generators.upper().replace(" ", "").split(","):
        parsed = re.fullmatch(rf"([{letters}])=\+?(-?[{letters}]{{2,}})", text)
        if not parsed or parsed[1] in words:
            raise TrainingError(
                f"{text!r} is not a generator. Write one for each generated factor, such as "
                f"{letters[-1]}={letters[:-1]}; in order, the factors are {', '.join(letters)}."
            )
        words[parsed[1]] = parsed[2]
    free = [letter for letter in letters if letter not in words]
    if not set("".join(words.values())) <= {*free, "-"}:
        raise TrainingError(
            f"generators may use only the factors not generated: {', '.join(free)}."
        )
    columns = dict(zip(free, full_factorial(len(free)).T, strict=True)) | {
        "-": -np.ones(2 ** len(free))
    }
    design = np.column_stack(
        [np.prod([columns[x] for x in words.get(a, a)], axis=0) for a in letters]
    )
    if (resolution(design) or 3) < 3:
        raise TrainingError("those generators confound main effects. Make them all differ.")
    return design


def by_resolution(factors: int, least: int) -> Floats:
    """A small two-level fraction whose resolution is `least` or more."""
    if least > factors:
        return full_factorial(factors)
    return np.asarray(pydoe.fracfact_by_res(factors, least), dtype=float)


def resolution(two_level: Floats) -> int | None:
    """The resolution of a two-level design (Abbas, 2010, section 3.3.1.2).

    Args:
        two_level: A row for each run, of -1 and 1.

    Returns:
        The fewest factors whose product is constant, or None for a full factorial.
    """
    runs, factors = two_level.shape
    if runs == 2**factors:
        return None
    return next(
        size
        for size in range(1, factors + 1)
        for word in combinations(range(factors), size)
        if abs(two_level[:, word].prod(axis=1).sum()) == runs
    )


def central_composite(
    cube: Floats, kind: Composite, alpha: float | None = None, centre_runs: int = 1
) -> Floats:
    """A central composite design (Abbas, 2010, section 3.3.1.3).

    Args:
        cube: A two-level design, of -1 and 1.
        kind: Whether the axial runs lie outside the ranges, at their ends with the cube shrunk, or
            on the cube's faces.
        alpha: The axial runs' distance, in half-widths of the cube. By default it makes the design
            rotatable. A faced design has 1.
        centre_runs: How many runs to put at the centre.

    Returns:
        Coded runs: the cube, two axial runs for each factor, and those at the centre.
    """
    runs, factors = cube.shape
    alpha = 1.0 if kind == "faced" else alpha or runs**0.25
    axial = np.kron(np.eye(factors), [[-alpha], [alpha]])
    design: Floats = np.vstack([cube, axial, np.zeros((centre_runs, factors))]) + 0.0
    return design / alpha if kind == "inscribed" else design


def box_behnken(factors: int, centre_runs: int = 1) -> Floats:
    """Three levels of each factor, and no run at a corner (Abbas, 2010, section 3.3.1.4)."""
    if factors < 3:
        raise TrainingError("a Box-Behnken design needs three factors or more.")
    return np.asarray(pydoe.bbdesign(factors, center=centre_runs), dtype=float)


def latin_hypercube(factors: int, runs: int, seed: int = 0) -> Floats:
    """Random runs that put one in each of `runs` equal slices of every factor's range."""
    return np.asarray(2 * pydoe.lhs(factors, samples=runs, seed=seed) - 1, dtype=float)
