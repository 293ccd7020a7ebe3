"""Candidate patterns of open shifts for the local search. Axes are candidate, valve and shift."""

import numpy as np

from solver.array_types import Bools, Floats, Ints

EXCHANGES = 60
SLIDES = 80
FLIPS = 24
PACED = 40


def paced(paces: Floats, counts: Ints, rng: np.random.Generator) -> Bools:
    """Patterns with one of these numbers of turns, at a blend of paces (running fractions of the total)."""
    shifts = paces.shape[1]
    turns = counts[rng.integers(len(counts), size=(PACED, 1))]
    turns[-1] = counts[-1]
    blend = rng.random((PACED, len(paces))) ** 3
    pace = blend @ paces / blend.sum(axis=1, keepdims=True)
    # Turns come singly or in runs, which suit a crew better.
    run = np.maximum(rng.integers(-2, 6, (PACED, 1)), 1)
    due = np.floor(pace * turns / run + rng.random((PACED, 1))) * run
    steps = np.arange(1, shifts + 1)
    due = np.maximum.accumulate(np.minimum(np.maximum(due, np.maximum(turns - shifts + steps, 0)), turns), axis=1)
    done = steps + np.minimum(np.minimum.accumulate(due - steps, axis=1), 0)
    patterns: Bools = done > 0
    patterns[:, 1:] = done[:, 1:] > done[:, :-1]
    return patterns[:, None]


def exchanged(now: Bools, rng: np.random.Generator) -> Bools:
    """The same two shifts swapped in each valve; mostly shifts that lie close."""
    shifts = now.shape[1]
    first = rng.integers(shifts, size=2 * EXCHANGES)
    second = (first + rng.geometric(0.25, 2 * EXCHANGES)) % shifts
    differ = np.flatnonzero(now[0, first] != now[0, second])[:EXCHANGES]
    first, second, rows = first[differ], second[differ], np.arange(len(differ))
    patterns = np.repeat(now[None], len(rows), axis=0)
    patterns[rows, :, first], patterns[rows, :, second] = now[:, second].T, now[:, first].T
    return patterns


def flipped(now: Bools, rng: np.random.Generator) -> Bools:
    """One shift reversed in each valve."""
    shifts = now.shape[1]
    chosen = rng.permutation(shifts)[:FLIPS]
    return np.asarray(now[None] ^ (chosen[:, None] == np.arange(shifts))[:, None])


def slid(now: Bools, rng: np.random.Generator) -> Bools:
    """A stretch of shifts rotated in each valve, which moves or joins whole runs of turns."""
    shifts = now.shape[1]
    start, length = (
        rng.integers(shifts, size=(SLIDES, 1)),
        rng.integers(2, max(3, min(shifts, 12) + 1), size=(SLIDES, 1)),
    )
    length, offset = np.minimum(length, shifts), (np.arange(shifts) - start) % shifts
    moved = np.where(offset < length, (offset + rng.integers(1, 12, size=(SLIDES, 1))) % length, offset)
    return now[:, (start + moved) % shifts].transpose(1, 0, 2)
