"""Random numbers that a scenario's seed fixes, and evenly spread samples."""

from hashlib import sha256

import numpy as np
from scipy.special import ndtri

from gridhedge_shared.arrays import Floats, Indices

_BAND_EDGES = (0.1, 0.35, 0.65, 0.85, 0.95)


def seeded(label: str) -> np.random.Generator:
    """Random numbers that depend only on a label, which names the seed and the thing sampled."""
    return np.random.default_rng(int.from_bytes(sha256(label.encode()).digest()))


def even_levels(count: int) -> Floats:
    """The middles of `count` equally likely parts of a distribution."""
    return (np.arange(count, dtype=np.float64) + 0.5) / count


def stratified(rng: np.random.Generator, count: int, columns: int) -> Floats:
    """Uniform numbers [count, column], with one in each of `count` equal parts of every column."""
    part = rng.permuted(np.tile(np.arange(count), (columns, 1)), axis=1).T
    return np.asarray(np.maximum(part + rng.random(part.shape), 1e-12) / count)


def ranks(values: Floats) -> Indices:
    return np.argsort(np.argsort(values, kind="stable"))


def normal_scores(values: Floats) -> Floats:
    """Evenly spread standard normal values in the order of `values`, along the last axis."""
    scores: Floats = ndtri(even_levels(values.shape[-1]))
    return np.asarray((scores / scores.std())[ranks(values)])


def standardised(rows: Floats) -> Floats:
    """Rows with no mean and a length of one, so that their products are correlations.

    A row that does not vary becomes zeros.
    """
    centred = rows - rows.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(centred, axis=-1, keepdims=True)
    return np.asarray(centred / np.where(length > 1e-6, length, np.inf))


def net_load_bands(net_load_mw: Floats) -> Indices:
    """Each scenario's band by its rank along the last axis. The bands narrow toward the tails."""
    count = net_load_mw.shape[-1]
    by_rank = np.unique(np.searchsorted(_BAND_EDGES, even_levels(count)), return_inverse=True)[1]
    return np.asarray(by_rank[ranks(net_load_mw)])
