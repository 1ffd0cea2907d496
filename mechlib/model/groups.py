"""Which equations must be solved together, from which of them holds which unknown."""

import numpy as np
import scipy

from mechlib.model.arrays import Indices, Mask


def determined(incidence: Mask) -> bool:
    """Say whether each unknown (column) can be paired with an equation (row) that holds it."""
    pairs = scipy.sparse.csgraph.structural_rank(scipy.sparse.csr_array(incidence))
    return bool(pairs == incidence.shape[1])


def solved_together(incidence: Mask) -> list[tuple[Indices, Indices]]:
    """Return the smallest groups of rows, each with its columns, in an order that solves them.

    Redundant equations, and all on which they depend, form one group with more rows than columns.
    """
    graphs, sparse = scipy.sparse.csgraph, scipy.sparse.csr_array
    paired = graphs.maximum_bipartite_matching(sparse(incidence), perm_type="row")
    spare = np.setdiff1d(np.arange(len(incidence)), paired)
    needs = np.isfinite(graphs.shortest_path(sparse(incidence[paired]), unweighted=True))
    repeated = incidence[spare].any(axis=0) @ needs
    needs[repeated] = repeated
    # Unknowns are in one group if they need the same unknowns, and a later group needs more.
    kinds, labels = np.unique(needs, axis=0, return_inverse=True)
    members = [np.flatnonzero(labels.ravel() == label) for label in kinds.sum(axis=1).argsort()]
    return [
        (np.union1d(paired[own], spare if repeated[own[0]] else spare[:0]), own) for own in members
    ]
