"""PyPSA solves seeded random networks, and its dispatch must pass at its own cost."""

import os

import pytest

import refimpl

pypsa = pytest.importorskip("pypsa")
from tests.pypsa_exports.networks import operating_cost, random_network  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def exported(network, folder, seed):
    if seed % 2:
        network.export_to_netcdf(folder / "network.nc")
        return folder / "network.nc"
    network.export_to_csv_folder(folder / "network")
    return folder / "network"


@pytest.mark.parametrize("seed", range(int(os.environ.get("FLEXCERT_PYPSA_SEEDS", 5))))
def test_pypsas_optimum_passes_and_a_spoiled_one_fails(seed, tmp_path):
    network = random_network(seed)
    assert network.optimize(io_api="direct", log_to_console=False) == ("ok", "optimal")
    cost = operating_cost(network)
    result = refimpl.certify(exported(network, tmp_path, seed), require_optimal=True)
    assert result.holds
    assert float(result.social_cost) == pytest.approx(cost, rel=1e-7)
    doubts = {"other-model", "first-level", "levels-contradict", "loss-spared", "noise-fitted"}
    assert not {note.kind for note in result.case.notes} & doubts

    network.export_to_netcdf(tmp_path / "rounded.nc4", float32=True)
    result = refimpl.certify(tmp_path / "rounded.nc4", require_optimal=True)
    assert result.holds
    assert float(result.social_cost) == pytest.approx(cost, rel=1e-5)

    # The fuel tank gives a fifth less, or in its first period 1 MW more if it gave nothing.
    given = network.stores_t.p["tank"]
    network.stores_t.p["tank"] = given * 0.8 if given.abs().max() > 0.1 else given + 1
    (spoiled := tmp_path / "spoiled").mkdir()
    result = refimpl.certify(exported(network, spoiled, seed))
    assert not result.holds
    assert "other-model" in {note.kind for note in result.case.notes}
