import base64
import os
import random
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import refimpl
from refimpl import plots
from refimpl.files.examples import FOLDER
from refimpl.report.markup import Plot
from refimpl.report.page import page_of
from refimpl.report.prices_text import describe_prices
from refimpl.report.run_text import comparison_table
from tests import random_cases
from tests.builders import curve_case, device, network_case, unit
from tests.command import flexcert

NAMES = ["<img src=x onerror=alert(1)>", "$x^$", "=1+1"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


class Reading(HTMLParser):
    """A report's tags, its text, and the text in its plots."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.plotted = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "img":
            picture = base64.b64decode(dict(attributes)["src"].partition("base64,")[2])
            self.plotted += [part.strip() for part in ElementTree.fromstring(picture).itertext()]

    def handle_data(self, data):
        self.text.append(data)

    @property
    def plots(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


JOBS = {
    "curve": (
        ["certify", FOLDER / "winter-night.toml", FOLDER / "winter-night.early.csv"],
        ["The witness", "Demand", "Prices", "The spread of regrets", "Majorization"],
    ),
    "reserve": (
        ["solve", FOLDER / "pjm5.toml"],
        ["Demand", "Storage levels", "Prices", "Line loading", "Reserve by source"],
    ),
    "run": (
        ["run", FOLDER / "network-w.toml", "--scheme", "gamma-swap"],
        ["Demand", "Prices", "Line loading", "Cost by round"],
    ),
    "game": (
        ["run", FOLDER / "gbd-3.toml", "--scheme", "nash-seeking"],
        ["Levels", "Estimates", "Cost by round"],
    ),
    "tariff": (
        ["certify", FOLDER / "home.toml", FOLDER / "home.timer.csv"],
        ["A cheaper profile", "The schedule", "Import", "Storage levels", "Prices"],
    ),
    "comparison": (["compare", FOLDER / "network-w.toml"], ["Demand"]),
}


def console_of(path, folder):
    """The page as Chromium builds it, and what its console shows.

    The page's policy turns any request into a console error.
    """
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={folder / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    done = subprocess.run(
        [CHROMIUM, *flags, path.as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]


@pytest.mark.parametrize("job", JOBS)
def test_a_report_has_the_plots_that_suit_its_case_and_opens_cleanly(job, tmp_path):
    words, expected = JOBS[job]
    path = tmp_path / "report.html"
    assert flexcert(*words, "--report", path).status in (0, 1)
    page = Reading(path)
    assert page.plots == expected
    links = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert all(link.startswith("data:") for link in links)
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    dom, console = console_of(path, tmp_path)
    assert "<h1>" in dom and console == []


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_request_would_show_in_the_console(tmp_path):
    path = tmp_path / "report.html"
    refimpl.write_report(path, refimpl.solve(curve_case([0, 0], device("a", 1, 1))))
    path.write_text(path.read_text().replace("<footer>", '<img src="other.png"><footer>'))
    assert console_of(path, tmp_path)[1]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(name, tmp_path):
    result = refimpl.certify(curve_case([5, 0], device(name, 1, 1)), {name: [1, 0]})
    refimpl.write_report(tmp_path / "report.html", result)
    page = Reading(tmp_path / "report.html")
    assert name in page.text and f"Device {name}" in page.plotted
    assert not any("onerror" in attributes for _, attributes in page.tags)
    assert not re.search("<img|<script", result._repr_html_())


def test_the_verdict_comes_first_and_the_axes_have_clock_times(tmp_path):
    flexcert(*JOBS["curve"][0], "--report", tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    assert re.search("<body><header[^>]*><h1>Not an equilibrium", html)
    assert {"18:00", "Power (kW)", "Demand (MW)"} <= set(Reading(tmp_path / "report.html").plotted)


def test_an_infeasible_schedule_has_a_report_too(tmp_path):
    result = refimpl.certify(curve_case([5, 0], device("a", 1, 1)), [[2, -1]])
    refimpl.write_report(tmp_path / "report.html", result)
    assert Reading(tmp_path / "report.html").plots == ["The witness", "Demand"]


def test_the_price_plot_draws_a_jump_and_marks_infinity():
    case = network_case({"1": [100, 200]}, [unit(100, 10), unit(100, 30)])
    lower, upper, infinite, _ = plots.prices(refimpl.solve(case)).axes[0].lines
    assert list(lower.get_ydata()) == [10, 30, 30]
    assert (upper.get_ydata()[0], list(infinite.get_xdata())) == (30, [1])


SITE = {"kind": "tariff", "price": [100, 300], "export_price": 50, "demand_kw": 1}
SITE |= {"renewables_kw": [4, 0], "import_limit_kw": 5}
CYCLIC = {"id": "b", "kind": "storage", "capacity_kwh": [4, 2], "minimum_kwh": 1, "power_kw": 4}
CYCLIC |= {"charge_efficiency": "1/2", "final": "cyclic"}
HOME = {"market": SITE, "devices": [CYCLIC]}


def test_a_tariffs_report_leads_with_the_bill_and_draws_the_import_and_the_level():
    # It exports 1 kWh for 0.05, and then has no need. Nothing is cheaper.
    result = refimpl.certify(HOME, [[2, -1]], unit="kW")
    assert re.search("<strong>The cheapest schedule: the bill is -0.05,", result._repr_html_())
    panel = plots.demand(result).axes[0]
    without, scheduled = (list(line.get_ydata()[:2]) for line in panel.lines)
    assert (panel.get_ylabel(), without, scheduled) == ("Import (kW)", [-3, 1], [-1, 0])
    assert list(plots.storage_levels(result).axes[0].lines[0].get_ydata()) == [50, 75, 50]
    demand, battery = plots.schedule(result).axes[1].collections
    assert set(battery.get_paths()[0].vertices[:, 1]) == {1, 3, 0, -1}
    assert set(demand.get_paths()[0].vertices[:, 1]) == {0, 1}


def test_prices_and_comparisons_on_a_tariff_speak_of_the_bill_and_the_import():
    lines = describe_prices(refimpl.prices(HOME, [[2, -1]], unit="kW")).splitlines()
    assert lines[0].startswith("Bill: -0.05 over")
    assert [line.split()[-3:] for line in lines[1:]] == [
        ["import", "kW", "price"],
        ["0", "-1", "50"],
        ["0", "[50,", "300]"],
    ]
    header, row = comparison_table(refimpl.compare(HOME, ["optimum"]))
    assert (header[1], row[1], header[4], row[4]) == ("bill", "-0.05", "peak import (MW)", "0")


def test_a_lines_loading_is_that_of_the_joined_periods():
    # The cheap unit may rise by only 1 MW, so the line carries 2 of its 10 MW, and not 8.
    units = [{**unit(20, 10), "bus": "1", "ramp_up": 1}, {**unit(20, 30), "bus": "2"}]
    market = {"kind": "dc", "generators": units}
    market["buses"] = [{"id": "1", "demand": [0, 0]}, {"id": "2", "demand": [1, 8]}]
    market["lines"] = [{"from": "1", "to": "2", "reactance": 1, "limit": 10}]
    [line] = plots.line_loading(refimpl.solve({"market": market})).axes[0].lines
    assert list(line.get_ydata()[:2]) == [10, 20]


@pytest.mark.parametrize("kind", random_cases.MARKETS)
def test_every_plot_of_a_report_can_be_drawn_for_any_device(kind):
    draw = random.Random(kind)
    case, solved = random_cases.solved_case(draw, kind)
    wild = [random_cases.random_profile(draw, len(case.periods)) for _ in case.devices]
    for result in (solved, refimpl.certify(case, wild)):
        figures = [block.draw() for block in page_of(result).blocks if isinstance(block, Plot)]
        assert figures and all(figure.axes[-1].has_data() for figure in figures)
