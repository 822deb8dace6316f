"""Draws in other processes, the store that lets them resume, and the forecast errors."""

import multiprocessing
import os
import socket
import sys
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from refimpl.studies import draws, robustness, tcns19_case
from refimpl.studies.day import study_day
from refimpl.studies.demand import winter_day
from refimpl.studies.draws import Batch, Store, run_draws
from refimpl.studies.forecast import (
    Forecast,
    Sample,
    estimated,
    random_walks,
    real_case,
    real_costs,
)
from refimpl.studies.settings import Settings
from refimpl.support.errors import InputError, Undecided
from tests.studies.squares import Square, die_at_two, hang_at_two, square

JOBS = [Square(number) for number in range(4)]
SQUARES = ["0", "1", "4", "9"]
SAMPLE = Sample(0, F(1, 10_000), winter_day(F(2)), 12)


def squares(batch):
    return [record["square"] for record in batch.records]


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Store("kept")


def test_finished_draws_are_reused_and_damaged_ones_are_counted(store):
    first = run_draws(square, JOBS, store, 2)
    assert (squares(first), first.resumed, first.damaged) == (SQUARES, 0, 0)
    assert str(os.getpid()) not in {record["process"] for record in first.records}
    assert run_draws(square, JOBS, store) == Batch(first.records, 4, 0)
    kept, cut, altered, misplaced = (store.path(job.key) for job in JOBS)
    cut.write_bytes(cut.read_bytes()[:20])
    altered.write_text(altered.read_text().replace('"4"', '"5"'))
    misplaced.write_bytes(kept.read_bytes())
    again = run_draws(square, JOBS, store, 1)
    assert (squares(again), again.resumed, again.damaged) == (SQUARES, 1, 3)


def test_a_study_resumes_after_a_worker_dies(store):
    with pytest.raises(Undecided, match="again to resume"):
        run_draws(die_at_two, JOBS, store, 1)
    batch = run_draws(square, JOBS, store, 1)
    assert (squares(batch), batch.resumed) == (SQUARES, 2)


def test_an_interruption_ends_the_workers_and_keeps_what_is_finished(store):
    class Interrupted(Store):
        def write(self, key, record):
            super().write(key, record)
            if len(list(self.folder.iterdir())) == 2:
                raise KeyboardInterrupt

    others = multiprocessing.active_children()
    with pytest.raises(KeyboardInterrupt):
        run_draws(hang_at_two, JOBS, Interrupted(store.folder), 1)
    assert set(multiprocessing.active_children()) <= set(others)
    assert run_draws(square, JOBS, store, 1).resumed == 2


def test_a_store_that_is_a_file_is_refused(store):
    store.folder.write_text("mine")
    with pytest.raises(InputError, match="--store"):
        run_draws(square, JOBS, store)


def test_a_dask_cluster_makes_the_same_draws_as_local_processes(tmp_path):
    distributed = pytest.importorskip("distributed")
    day, settings = study_day(None, 12), Settings(F(1, 10_000), sigmas=(F(0),), store=str(tmp_path))
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        processes=False,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        assert squares(run_draws(square, JOBS, Store(tmp_path), dask=address)) == SQUARES
        remote = robustness.robustness(replace(settings, dask=address), day)
    local = robustness.robustness(replace(settings, store=str(tmp_path / "local")), day)
    assert remote.tables == local.tables and not local.notes
    (note,) = robustness.robustness(settings, day).notes
    assert (note.kind, note.count) == ("resumed", 1)


def test_a_scheduler_that_does_not_answer_is_named(store, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(draws, "CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_draws(square, JOBS, store, dask=f"tcp://127.0.0.1:{own.getsockname()[1]}")


def test_a_missing_extra_is_named(store, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"flexcert\[dask\]"):
        run_draws(square, JOBS, store, dask="unused")


def test_every_setting_of_a_draw_is_in_its_key():
    samples = [
        replace(SAMPLE, seed=1),
        replace(SAMPLE, scale=F(1, 5000)),
        replace(SAMPLE, demand=SAMPLE.demand[::-1]),
        replace(SAMPLE, demand=winter_day(F(1)), periods=24),
    ]
    keys = [Forecast(sample, F(5), 0).key for sample in (SAMPLE, *samples)]
    keys += [Forecast(SAMPLE, F(6), 0).key, Forecast(SAMPLE, F(5), 1).key]
    assert len(set(keys)) == 7
    assert Forecast(replace(SAMPLE), F(5), 0).key == keys[0]


def test_the_errors_are_two_independent_random_walks():
    walks = np.array([random_walks(0, number, 12) for number in range(300)], dtype=float)
    assert not walks[:, :, 0].any()
    assert walks[:, :, 8].std(axis=0) == pytest.approx([64**0.5] * 2, rel=0.15)
    assert abs(np.corrcoef(walks[:, 0, 8], walks[:, 1, 8])[0, 1]) < 0.2


def test_a_bus_has_its_share_of_its_regions_error():
    network = tcns19_case.network((F(1),))
    wrong = estimated(network, F(285), ((F(1),), (F(-2),)))
    demand = {bus.id: bus.demand[0] for bus in wrong.buses}
    assert [demand[bus] for bus in ("1", "11", "13")] == [108 * F(11, 10), 0, 265 * F(8, 10)]
    assert abs(wrong.buses[0].reactive_demand[0] - F("0.3287") * demand["1"]) < F(1, 1000)


def test_draws_that_the_network_cannot_serve_are_counted_and_left_out(monkeypatch):
    case = real_case(SAMPLE)
    unserved = real_costs(case, dict.fromkeys(case.inflexible, (F(500),) * 12))
    served = [
        {"outcome": "served", "generation_cost": cost, "mean_device_cost": "1"}
        for cost in ("100", "110", "130")
    ]
    records = [*served, unserved, {"outcome": "forecast-unserved"}]
    monkeypatch.setattr(robustness, "run_draws", lambda *_: Batch(records, 0, 0))
    settings = Settings(F(1, 10_000), draws=4, sigmas=(F(5),))
    (table,) = robustness.robustness(settings, study_day(None, 12)).tables
    assert [cell.value for cell in table.rows[1]] == [5, 4, 1, 1, 120, F(1, 5), 1, 0]
