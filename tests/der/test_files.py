"""Cases and levels in files, and the commands."""

import json
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from proofs.games import games, table_case
from refimpl.cli.main import main
from refimpl.files.cases.case import load_case
from refimpl.files.cases.game import game_json
from refimpl.files.examples import FOLDER
from refimpl.files.schedules.levels import load_levels, write_levels
from refimpl.support.errors import InputError
from tests.der.helpers import document, game_of

TWO = [(0, 0, 1), (0, 0, 1)]


def command(capsys, *words):
    status = main([*map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


@given(games(flat_prices=True))
def test_a_game_reads_back_equal(game):
    assert load_case(json.loads(json.dumps(game_json(game)))) == game


def test_weighted_edges_and_their_direction():
    graph = {"edges": [[1, 2, "1/2"]], "gain": 3}
    assert game_of(*TWO, graph=graph).graph.adjacency(2) == {(0, 1): F(3, 2), (1, 0): F(3, 2)}
    assert game_of(*TWO, graph={**graph, "directed": True}).graph.adjacency(2) == {(1, 0): F(3, 2)}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (document(), "devices: the game needs at least one device"),
        (document((2, 0, 1)), r"devices\[0\]: the initial level must be from 0 to 1"),
        (document((0, "nan", 1)), r"devices\[0\], utility, log: 'nan' is not a finite number"),
        (document((0, "1e400", 1)), r"utility: log is past the limit"),
        (document((0, "log(1 + x)")), r"devices\[0\], utility: must be a table"),
        (document(*TWO, consume=[1]), "consume_price: has 1 values, but needs 2"),
        (document(*TWO, graph="star"), "graph: 'star' is not one of"),
        (document(*TWO, graph={"edges": [[1, 3]]}), r"edges\[0\], to: there is no device '3'"),
        (document(*TWO, graph={"edges": [[1, 1]]}), "joins a device to itself"),
        (document(*TWO, graph={"edges": [[1, 2], [2, 1]]}), r"edges\[1\]: is given twice"),
        (document(*TWO, graph={"edges": [[1, 2, 0]]}), "weight: must be above 0"),
        (document(*TWO, graph={"edges": [[1]]}), r"must be \[from, to\]"),
        (document(*TWO, graph={"edges": [], "name": "ring"}), "not both"),
        (document(*TWO) | {"step_hours": 1}, "unknown key 'step_hours'"),
        (document(*TWO) | {"devices": document(*TWO)["devices"][:1] * 2}, "duplicate id"),
    ],
)
def test_a_bad_case_names_the_place(case, message):
    with pytest.raises(InputError, match=message):
        load_case(case)


@pytest.mark.parametrize(
    "source",
    [
        ["1/4", 0.5],
        np.array([0.25, 0.5]),
        {2: "0.5", "1": F(1, 4)},
        [{"device": "2", "level": 0.5}, {"device": "1", "level": 0.25}],
        pd.DataFrame({"device": [2, 1], "level": [0.5, 0.25]}),
        pd.Series([0.5, 0.25], index=["2", "1"]),
        pd.Series([0.25, 0.5]),
    ],
)
def test_levels_come_in_many_forms(source):
    assert load_levels(source, game_of(*TWO)) == (F(1, 4), F(1, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("device,level\n1,0\n", "is missing the device '2'"),
        ("device,level\n1,0\n1,0\n2,0\n", "row 3: duplicate device '1'; row 2 has it too"),
        ("device,level\n1,0\n3,0\n", "row 3: the case has no device '3'"),
        ("device,level\n1,0\n2,\n", "row 3, column 'level': has no value"),
        ("device,power\n1,0\n2,0\n", "has no column 'level'"),
    ],
)
def test_a_bad_table_names_the_place(tmp_path, text, message):
    (tmp_path / "levels.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_levels(tmp_path / "levels.csv", game_of(*TWO))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_levels_read_back_exactly(tmp_path, suffix):
    game = game_of(*TWO)
    game = replace(game, devices=(replace(game.devices[0], id="=1+1"), game.devices[1]))
    levels = (F(1, 3), F(7**40, 10**36))
    write_levels(tmp_path / f"levels.{suffix}", game, levels)
    assert load_levels(tmp_path / f"levels.{suffix}", game) == levels


@pytest.mark.parametrize("case", [1, 2, 3, 4])
def test_what_solve_writes_certifies_and_the_printed_row_does_not(tmp_path, capsys, case):
    path, levels = FOLDER / f"gbd-{case}.toml", tmp_path / "levels.csv"
    status, solved = command(capsys, "solve", path, "-o", levels)
    assert (status, solved["unique"]) == (0, True)
    assert list(solved["levels"]) == [player.id for player in table_case(case).devices]
    status, judged = command(capsys, "certify", path, levels)
    assert (status, judged["verdict"]) == (0, solved["verdict"])
    status, printed = command(capsys, "certify", path, path.with_suffix(".printed.csv"))
    assert status == (case > 1)
    if case == 4:
        assert (printed["witness"]["device"], printed["witness"]["deviation"]) == ("1", "1/10")


def test_the_run_command(capsys):
    words = "run", FOLDER / "gbd-2.toml", "--scheme", "nash-seeking"
    status, run = command(capsys, *words)
    assert (status, run["stopped"], run["costs"][-1]) == (0, "converged", run["social_cost"])
    assert F(run["disagreement"][-1]) < 1e-8
    status, run = command(capsys, *words, "--rounds", 3)
    assert (status, run["stopped"], len(run["costs"])) == (0, "round-limit", 4)
    assert run["verdict"] == "not-equilibrium"
