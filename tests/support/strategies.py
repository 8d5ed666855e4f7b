"""What the property tests draw."""

import builders
import numpy as np
from hypothesis import strategies as st

WEIGHTS = {
    "unit": lambda r, m: np.ones(m),
    "small": lambda r, m: r.integers(0, 4, m),
    "mostly zero": lambda r, m: r.integers(1, 9, m) * (r.random(m) < 0.1),
    "huge": lambda r, m: r.integers(0, 2**62, m),
    "float": lambda r, m: r.random(m),
    "wild": lambda r, m: 10.0 ** r.uniform(-30, 30, m),
}
weight_kinds, seeds = st.sampled_from(list(WEIGHTS)), st.integers(0, 2**32)


@st.composite
def graphs(draw):
    n, random = draw(st.integers(1, 500)), np.random.default_rng(draw(seeds))
    m = int(n * draw(st.sampled_from([0, 0.5, 1, 3, 10])))
    rows = (n * random.random(m) ** draw(st.sampled_from([1, 6]))).astype(int)
    columns = (rows + random.integers(draw(st.sampled_from([5, n])), size=m)) % n
    return builders.from_pairs(n, rows, columns, WEIGHTS[draw(weight_kinds)](random, m))
