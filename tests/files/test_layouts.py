"""A known series in many layouts gives the known values or a refusal, and never other values."""

import pytest

from refimpl import InputError, load_case
from tests.files.layouts import sample


@pytest.mark.parametrize("batch", range(3))
def test_every_layout_gives_the_known_values_or_a_refusal(tmp_path, batch):
    read = 0
    for seed in range(100 * batch, 100 * batch + 100):
        drawn = sample(seed, tmp_path)
        try:
            demand = load_case(drawn.case).market.demand
        except InputError as error:
            assert not drawn.ordinary, (seed, drawn.description, str(error))
        else:
            assert demand == drawn.expected, (seed, drawn.description)
            read += 1
    assert 50 <= read < 100
