"""In any container, labels give the known values or a refusal, alike for prices and schedules."""

import os
import random

import pandas as pd
import pytest

from refimpl import InputError, load_case, load_schedule
from refimpl.files.schedules import schedule as schedules
from tests.files.containers import TABLES, draw, labelled, long

SEEDS = int(os.environ.get("FLEXCERT_LAYOUTS", 150))


def outcome(read):
    try:
        return read()
    except InputError as error:
        return error


def as_price(drawn, source):
    case = load_case(drawn.case | {"market": {"kind": "tariff", "price": source}})
    return list(case.market.price)


def as_schedule(drawn, source):
    case = load_case(drawn.case | {"market": {"kind": "tariff", "price": 1}})
    return dict(zip(drawn.expected, map(list, load_schedule(source, case)), strict=True))


def is_read(found, expected, drawn, *about):
    """Whether the values were read. They are never wrong, and a plain table is never refused."""
    if isinstance(found, InputError):
        assert not drawn.plain, (*about, drawn.about, str(found))
    else:
        assert found == expected, (*about, drawn.about)
    return not isinstance(found, InputError)


def check(seed, folder, monkeypatch):
    rng = random.Random(seed)
    drawn, kind = draw(rng), rng.choice(list(TABLES))
    monkeypatch.setattr(schedules, "_LARGE_CELLS", rng.choice([0, 10**9]))
    device, headings = rng.choice(list(drawn.values)), list(drawn.labels)
    source = TABLES[kind](drawn.labels | drawn.values, headings, folder / "down")
    series = {"file" if isinstance(source, os.PathLike) else "table": source, "column": device}
    price, plan = (
        outcome(lambda: as_price(drawn, series)),
        outcome(lambda: as_schedule(drawn, source)),
    )
    read = is_read(plan, drawn.expected, drawn, seed, kind, "schedule")
    assert is_read(price, drawn.expected[device], drawn, seed, kind, "price") == read, seed
    others = {"long": TABLES[kind](long(drawn, rng), headings, folder / "long")}
    if len(headings) == 1:
        others |= labelled(drawn, folder)
        index = pd.Index(drawn.labels[headings[0]], name=headings[0])
        price = outcome(lambda: as_price(drawn, pd.Series(drawn.values[device], index)))
        assert is_read(price, drawn.expected[device], drawn, seed, "pandas series") == read, seed
    if len(drawn.values[device]) < len(drawn.expected[device]):
        del others["long"]  # There, a row that is left out means no power.
    for name, other in others.items():
        is_read(
            outcome(lambda it=other: as_schedule(drawn, it)),
            drawn.expected,
            drawn,
            seed,
            kind,
            name,
        )
    return read


@pytest.mark.parametrize("batch", range(3))
def test_labels_give_the_known_values_or_a_refusal(batch, tmp_path, monkeypatch):
    read = [check(seed, tmp_path, monkeypatch) for seed in range(batch, SEEDS, 3)]
    assert 0.6 < sum(read) / len(read) < 1
