"""Long fractions, held equal to Python's own."""

import copy
import operator
import pickle
import random
from fractions import Fraction as F

import pytest

from refimpl.exact.number import INF
from refimpl.exact.ratio import inner_product, reduced
from refimpl.fast.solvers.long import LongFraction

DRAW = random.Random(0)
RATIOS = [(s * 6 * DRAW.getrandbits(5000), 10 * DRAW.getrandbits(5000)) for s in (1, -1, 1)]
OPERATIONS = ["add", "sub", "mul", "truediv", "floordiv", "lt", "le", "gt", "ge", "eq"]


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_gives_what_a_fraction_gives(name):
    operation = getattr(operator, name)
    pairs = [(reduced(ratio), F(*ratio)) for ratio in RATIOS]
    for long, plain in pairs:
        assert isinstance(long, LongFraction)
        for other, same in [*pairs, (F(-3, 7),) * 2, (5, 5), (True, True), (0.5, 0.5)]:
            assert operation(long, other) == operation(plain, same)
            assert operation(other, long) == operation(same, plain)


def test_a_long_fraction_stands_in_for_a_plain_one():
    long, plain = reduced(RATIOS[1]), F(*RATIOS[1])
    assert (hash(long), -long, abs(long), float(long)) == (
        hash(plain),
        -plain,
        -plain,
        float(plain),
    )
    assert -INF < long < INF and long + INF == INF
    assert pickle.loads(pickle.dumps(long)) + 1 == copy.deepcopy(long) + 1 == plain + 1
    assert type(long - long) is F
    with pytest.raises(ZeroDivisionError):
        long / 0


def test_products_of_long_and_short_ratios_add_up():
    ratios = [*RATIOS, (1, 3), (0, 1), (-2, 3**400)]
    pairs = [(a, b) for a in ratios for b in ratios[1:]]
    assert inner_product(pairs) == sum(F(*a) * F(*b) for a, b in pairs)
