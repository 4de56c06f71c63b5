"""The contact matrix between risk groups."""

import numpy as np

from abm.scenario.study import (
    Study,
    agents_by_group,
    graph_groups,
    per_group,
    relative_susceptibility,
)


def mixing_classes(study: Study) -> list[str]:
    """For each group, the row and column of `contacts.matrix` that it uses."""
    return [group.mixes_as or name for name, group in study.groups.items()]


def stated_contacts(study: Study) -> np.ndarray:
    """Contacts [group, group] that a person in the row has with people in the column."""
    size, contacts = per_group(study, "size"), study.contacts
    if contacts.graph:
        network = contacts.graph.network
        ends = graph_groups(study)[network.ends]
        return count_contacts(
            ends, network.weights / network.weights.mean(), agents_by_group(study)
        )
    if contacts.matrix is None:
        # Among freely mixing people the number of contacts cancels out, so it may be left out.
        degree = 1 if contacts.degree is None else contacts.degree
        return degree * np.outer(size > 0, size / size.sum())
    classes = mixing_classes(study)
    class_size = np.array([size[np.equal(classes, name)].sum() for name in classes])
    by_class = np.array([[contacts.matrix[row][column] for column in classes] for row in classes])
    return by_class * np.outer(size > 0, size / np.maximum(class_size, 1))


def count_contacts(ends: np.ndarray, weights: np.ndarray | None, people: np.ndarray) -> np.ndarray:
    """The contact matrix of edges that join these groups [2, edge]."""
    groups = len(people)
    pairs = ends[0].astype(np.int64) * groups + ends[1]
    totals = np.bincount(pairs, weights, groups**2).reshape(groups, groups)
    return (totals + totals.T) / np.maximum(people, 1)[:, None]


def contact_matrix(study: Study) -> np.ndarray:
    """The stated contacts made reciprocal, as they must be: a contact has two ends."""
    size = per_group(study, "size")[:, None]
    total = size * stated_contacts(study)
    return (total + total.T) / 2 / np.maximum(size, 1)


def reciprocity_change(study: Study) -> float:
    """The most by which a stated entry differs from the one used, as a share of the latter."""
    stated, used = stated_contacts(study), contact_matrix(study)
    return float(np.max(abs(stated - used) / np.maximum(used, 1e-12)))


def counted_groups(study: Study) -> np.ndarray:
    """Which groups `reproduction` is counted among."""
    within, classes = study.transmission.within, mixing_classes(study)
    if within is None:
        return np.ones(len(classes), dtype=bool)
    return np.equal(classes, study.groups[within].mixes_as or within)


def contacts_counted(study: Study) -> float:
    """The contacts that R is spread over: the dominant eigenvalue among the counted groups.

    Each contact counts by how susceptible its group is.
    """
    counted = counted_groups(study)
    matrix = contact_matrix(study) * relative_susceptibility(study)
    return float(np.abs(np.linalg.eigvals(matrix[np.ix_(counted, counted)])).max())
