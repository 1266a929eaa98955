"""A record's fields are attributes, in Python as in compiled code."""

import pickle

import numpy as np
import pytest
from numba import njit

from kernels.jit import record_type
from survey.packing import pack, unpack

OUTER = record_type(mass=float, axis=(float, 3), inner=record_type(day=float, count=np.int64))


@pytest.mark.parametrize("copied", [np.copy, lambda x: pickle.loads(pickle.dumps(x)), lambda x: unpack(pack(x))])
def test_fields_are_read_and_written_by_name_also_in_a_copy(copied):
    records = np.zeros(2, OUTER)
    records[1].mass, records[1].axis, records[1].inner.day = 7.0, (1.0, 2.0, 3.0), 5.0
    record = copied(records)[1]
    assert (record.mass, record.axis.tolist(), record.inner.day) == (7.0, [1.0, 2.0, 3.0], 5.0)
    assert njit(lambda given: given.inner.day + given.mass)(record) == 12.0
    assert not hasattr(record, "absent")


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(TypeError, match="'size'"):
        record_type(size=float)
