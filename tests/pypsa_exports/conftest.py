"""A small synthetic export in CSV files, of which a test replaces some."""

import pytest

BASE = {
    "snapshots": ",snapshot\n0,0\n1,1",
    "buses": "name,v_nom\na,1\nb,1",
    "generators": "name,bus,p_nom,marginal_cost\ncheap,a,100,10\ndear,b,100,50",
    "loads": "name,bus,p_set\ntown,b,30",
    "lines": "name,bus0,bus1,x,s_nom\nl,a,b,0.001,100",
}


@pytest.fixture
def export(tmp_path):
    def write(**tables):
        for name, text in (BASE | tables).items():
            (tmp_path / f"{name.replace('__', '-')}.csv").write_text(text + "\n")
        return tmp_path

    return write
