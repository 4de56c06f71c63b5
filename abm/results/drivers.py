"""Which uncertain inputs drive a result (Marino et al. 2008, J. Theor. Biol. 254: 178)."""

import numpy as np


def partial_rank_correlations(inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """[estimate, low or high; output; input] from values [replicate, input or output].

    Each is the correlation of the ranks once the other inputs are regressed out, with Fisher's
    95% interval. It is unknown for a constant, and with too few replicates.
    """
    from scipy.stats import rankdata

    count, keys = inputs.shape
    found = np.full((outputs.shape[1], keys), np.nan)
    ranks = rankdata(np.hstack([inputs, outputs.round(6)]), axis=0)
    for key in range(keys if count > keys + 2 else 0):
        others = np.column_stack([np.ones(count), np.delete(ranks[:, :keys], key, axis=1)])
        left = ranks - others @ np.linalg.lstsq(others, ranks)[0]
        size = np.linalg.norm(left, axis=0)
        left /= np.where(size > 1e-6, size, np.nan)
        found[:, key] = left[:, key] @ left[:, keys:]
    centre = np.arctanh(found.clip(-1 + 1e-12, 1 - 1e-12))
    half = 1.96 / np.sqrt(max(count - keys - 2, 1))
    return np.tanh([centre, centre - half, centre + half])
