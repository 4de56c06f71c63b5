"""As many more colours as are wanted, each as far as can be from all before it."""

import functools

import numpy as np
from matplotlib.colors import to_hex, to_rgba_array

# From linear RGB to the responses of the cones, and from their cube roots to Oklab.
_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
_OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]


@functools.cache
def more_colours(taken: tuple[str, ...], count: int) -> tuple[str, ...]:
    """A longer list starts with the shorter one."""
    choices = np.indices((32, 32, 32)).reshape(3, -1).T / 31
    lightness = _as_seen(choices)[:, 0]
    choices = choices[(lightness > 0.35) & (lightness < 0.8)]  # clear of black, and of the page
    seen, found = _as_seen(choices), []
    used = _as_seen(to_rgba_array(taken)[:, :3])
    gaps = np.linalg.norm(seen[:, None] - used, axis=2).min(axis=1)
    for _ in range(count):
        found.append(to_hex(choices[best := gaps.argmax()]).upper())
        gaps = np.minimum(gaps, np.linalg.norm(seen - seen[best], axis=1))
    return tuple(found)


def _as_seen(rgb: np.ndarray) -> np.ndarray:
    """In Oklab, where distances follow what the eye tells apart."""
    return np.cbrt(rgb**2.2 @ np.transpose(_CONES)) @ np.transpose(_OKLAB)
