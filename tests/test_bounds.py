"""A build with MAODB_BOUNDS_CHECKS really checks, so that tests run on it can catch a bad index."""

import os

import numpy as np
import pytest

from maodb.native.build import is_compiled
from maodb.store.lists import json_lists


def test_a_checked_build_refuses_a_bad_index():
    numbers, starts = np.arange(3), np.zeros(1, np.int64)
    assert json_lists(numbers, starts, np.array([3])) == ["[0,1,2]"]
    if os.environ.get("MAODB_BOUNDS_CHECKS"):
        assert is_compiled()
        with pytest.raises(IndexError):
            json_lists(numbers, starts, np.array([4]))
