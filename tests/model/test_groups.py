import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from mechlib.model.groups import paired_rows, solved_together


@pytest.mark.parametrize("seed", range(30))
def test_groups_are_the_strong_components_in_an_order_that_solves_them(seed):
    rng = np.random.default_rng(seed)
    incidence = rng.random((9, 9)) < 0.3
    paired = paired_rows(incidence)
    assert (paired is not None) == (csgraph.structural_rank(csr_array(incidence)) == 9)
    if paired is not None:
        groups, known = solved_together(incidence), np.zeros(9, dtype=bool)
        assert len(groups) == csgraph.connected_components(incidence[paired], True, "strong")[0]
        for rows, own in groups:
            known[own] = True
            assert len(rows) == len(own)
            assert not incidence[rows][:, ~known].any()


def test_a_repeated_equation_joins_all_that_it_depends_on():
    incidence = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1]], dtype=bool)
    found = [(rows.tolist(), own.tolist()) for rows, own in solved_together(incidence)]
    assert found == [([0, 1, 2], [0, 1]), ([3], [2])]
