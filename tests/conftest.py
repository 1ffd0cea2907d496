import gc

import matplotlib
import numpy as np
import pytest

matplotlib.use("Agg")
pytest.register_assert_rewrite("pages")
# With SymPy loaded, the default spends 7% of the time in search of garbage.
gc.set_threshold(50_000)


@pytest.fixture(params=range(6))
def rng(request):
    """Runs a property test once for each of six seeds."""
    return np.random.default_rng(request.param)
