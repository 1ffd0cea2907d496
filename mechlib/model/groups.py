"""Which equations must be solved together: the block triangular form of their Jacobian.

The (m, p) incidence matrix says which equation holds which unknown. As in the Dulmage–Mendelsohn
decomposition, each unknown is first matched with an equation of its own. An unknown then needs the
others in its equation, and those that need each other form one group. In a linkage driven from the
ground, these are the Assur groups.

`scipy.sparse.csgraph` has the matching and the strong components, but neither their order nor the
group of redundant equations. Every sweep needs the groups, and must not wait for it to load.
"""

import numpy as np

from mechlib.model.arrays import Indices, Mask


def paired_rows(incidence: Mask) -> list[int] | None:
    """Give each unknown (column) an equation (row) of its own that holds it; None if that fails.

    This is a bipartite matching by augmenting paths, or Kuhn's algorithm.
    """
    column_of: dict[int, int] = {}

    def match(column: int, tried: set[int]) -> bool:
        rows = np.flatnonzero(incidence[:, column]).tolist()
        unmatched_first = sorted(rows, key=lambda row: row in column_of)
        for row in unmatched_first:
            if row not in tried:
                tried.add(row)
                if row not in column_of or match(column_of[row], tried):
                    column_of[row] = column
                    return True
        return False

    for column in range(incidence.shape[1]):
        if not match(column, set()):
            return None
    return sorted(column_of, key=lambda row: column_of[row])


def solved_together(incidence: Mask) -> list[tuple[Indices, Indices]]:
    """Return the smallest groups of rows, each with its columns, in an order that solves them.

    Redundant equations, and all on which they depend, form one group with more rows than columns.
    """
    paired = np.array(paired_rows(incidence))
    spare_rows = np.delete(np.arange(len(incidence)), paired)
    # needs[i, j] says that unknown i depends on unknown j. Warshall's algorithm adds the chains.
    needs = incidence[paired]
    for between in range(len(needs)):
        needs[needs[:, between]] |= needs[between]
    is_overdetermined = incidence[spare_rows].any(axis=0) @ needs
    needs[is_overdetermined] = is_overdetermined

    together = needs & needs.T
    # A group's first unknown stands for it. A group needs more unknowns than any that it follows.
    firsts = sorted(set(together.argmax(axis=1)), key=lambda first: (needs[first].sum(), first))
    groups = []
    for first in firsts:
        columns = np.flatnonzero(together[first])
        rows = paired[columns]
        if is_overdetermined[first]:
            rows = np.concatenate([rows, spare_rows])
        groups.append((np.sort(rows), columns))
    return groups
