import pytest

from firemaxent.core.kernel.threads import allowed_cores, side_by_side


def test_items_side_by_side_keep_their_order_and_divide_the_cores():
    before = allowed_cores()
    assert side_by_side(lambda n: (n, allowed_cores()), range(5), 2) == [(n, 1) for n in range(5)]
    assert allowed_cores() == before
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda n: 1 / n, range(5), 2)
