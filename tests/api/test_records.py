"""The quick `replace` does what the standard one does."""

import dataclasses

import numpy as np
import pytest

from gpupart._graph.balance import Balance
from gpupart._refinement.fm import KwayFm
from gpupart._support.records import replace


def test_it_changes_only_the_named_fields_of_a_copy():
    old = KwayFm(rounds=9)
    assert replace(old, work=2) == dataclasses.replace(old, work=2) != old
    with pytest.raises(TypeError, match="wrok"):
        replace(old, wrok=2)


def test_cached_properties_stay_behind():
    old = Balance(*np.ones((3, 4), np.int64))
    assert old.total == 4 and replace(old, targets=np.arange(4)).total == 6
