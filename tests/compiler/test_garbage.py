import gc

import pytest

from qiskit_gsc.compiler.garbage import fewer_collections


@pytest.mark.parametrize(("own", "inside"), [(701, 50_000), (0, 0), (10**6, 10**6)])
def test_the_users_thresholds_come_back_even_after_an_error(own, inside):
    usual = gc.get_threshold()
    gc.set_threshold(own)
    try:
        with pytest.raises(KeyboardInterrupt), fewer_collections(), fewer_collections():
            assert gc.get_threshold() == (inside, *usual[1:])
            raise KeyboardInterrupt
        assert gc.get_threshold() == (own, *usual[1:])
    finally:
        gc.set_threshold(*usual)
