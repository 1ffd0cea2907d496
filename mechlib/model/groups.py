"""Which equations must be solved together, from which of them holds which unknown.

SciPy's graphs could do this, but loading them takes longer than most analyses.
"""

import numpy as np

from mechlib.model.arrays import Indices, Mask


def paired_rows(incidence: Mask) -> list[int] | None:
    """Give each unknown (column) an equation (row) of its own that holds it; None if that fails."""
    owners: dict[int, int] = {}

    def place(column: int, tried: set[int]) -> bool:
        for row in sorted(np.flatnonzero(incidence[:, column]).tolist(), key=owners.__contains__):
            if row not in tried:
                tried.add(row)
                if row not in owners or place(owners[row], tried):
                    owners[row] = column
                    return True
        return False

    is_complete = all(place(column, set()) for column in range(incidence.shape[1]))
    return sorted(owners, key=owners.__getitem__) if is_complete else None


def solved_together(incidence: Mask) -> list[tuple[Indices, Indices]]:
    """Return the smallest groups of rows, each with its columns, in an order that solves them.

    Redundant equations, and all on which they depend, form one group with more rows than columns.
    """
    paired = np.array(paired_rows(incidence))
    spare, needs = np.delete(np.arange(len(incidence)), paired), incidence[paired]
    for between in range(len(needs)):
        needs[needs[:, between]] |= needs[between]
    repeated = incidence[spare].any(axis=0) @ needs
    needs[repeated] = repeated
    # Unknowns are in one group if they need the same unknowns, and a later group needs more.
    firsts = sorted(set((needs & needs.T).argmax(axis=1)), key=lambda i: (needs[i].sum(), i))
    members = [np.flatnonzero(needs[first] & needs[:, first]) for first in firsts]
    return [(np.sort([*paired[own], *(spare if repeated[own[0]] else ())]), own) for own in members]
