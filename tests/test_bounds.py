"""A build with MAODB_BOUNDS_CHECKS really checks, so that tests run on it can catch a bad index."""

import os

import numpy as np
import pytest

from maodb.native.build import is_compiled
from maodb.store.backends.copy_fields import copy_tuples


def test_a_checked_build_refuses_a_bad_index():
    starts = np.zeros(1, np.int64)
    assert copy_tuples([(b"abc", starts, np.array([3], np.int32))]) == b"\0\1\0\0\0\3abc"
    if os.environ.get("MAODB_BOUNDS_CHECKS"):
        assert is_compiled()
        with pytest.raises(IndexError):
            copy_tuples([(b"abc", starts, np.array([4], np.int32))])
