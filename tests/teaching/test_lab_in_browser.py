"""A student's four jobs in Chromium. The page's figures must be those of this Python."""

import json
import tomllib
from fractions import Fraction as F
from urllib.parse import quote, urlsplit

import pytest

import refimpl
from refimpl import definitions as d
from refimpl.teaching.lessons import case_text
from tests.teaching.browser import PYODIDE, lab_in, lacking, served
from tests.teaching.cases import lesson

pytestmark = pytest.mark.skipif(bool(lacking()), reason=str(lacking()))

MARKUP = "<img src=x onerror=alert(1)>"


def assert_shows(lab, case, schedule):
    """The page has that schedule, with Python's verdict, cost, prices and gamma."""
    result = refimpl.certify(case, schedule, tolerance=0)
    assert [F(u) for u in lab.powers()] == [u for row in result.schedule for u in row]
    assert lab.page.get_attribute("#verdict", "data-verdict") == result.verdict
    assert lab.figures("#cost") == [str(result.social_cost)]
    assert lab.figures("#least") == [str(refimpl.solve(case).social_cost)]
    prices = result.prices[case.devices[0].bus]
    ends = [str(end) for price in prices for end in dict.fromkeys((price.lower, price.upper))]
    assert lab.figures(".price") == ends
    gamma = d.demand_gamma if "system" in case.inflexible else d.gamma
    assert lab.figures("#gamma-tables") == [
        str(gamma(case, schedule, device, to, away))
        for device in case.devices
        for away in device.available
        for to in device.available
        if to != away
    ]


def loads(lab):
    assert lab.page.is_visible("#loading progress") and not lab.page.is_visible("#bench")
    lab.wait()
    assert not lab.page.is_visible("#loading") and len(lab.page.workers) == 1
    assert_shows(lab, lesson(1), [[0, "2/3", "1/3"]])


def picks_and_edits_a_case(lab):
    lab.pick(3)
    assert_shows(lab, lesson(3), [[4, 0, 0, 0]])
    lab.apply(case_text(3).replace("power = 4", "powr = 4"))
    assert "powr" in lab.text("#case-problem") and lab.page.is_visible("#case-problem")
    assert "powr" in lab.page.input_value("#case")
    assert_shows(lab, lesson(3), [[4, 0, 0, 0]])
    lab.apply(case_text(3).replace("[4, 0, 1, 7]", str([1] * 100)))
    assert "too large" in lab.text("#case-problem")
    clock = 'start = 2026-01-12T18:00:00\ntimezone = "Europe/London"\n'
    lab.apply(clock + case_text(3).replace("slope = 1", "slope = 0.1"))
    assert not lab.page.is_visible("#case-problem") and "21:00" in lab.text("#periods")
    assert_shows(lab, lesson(3, slope="0.1"), [[4, 0, 0, 0]])


def drags_and_types(lab):
    lab.pick(1)
    bar = lab.page.get_by_role("slider", name="ev, period 2")
    bar.scroll_into_view_if_needed()
    box, mouse = bar.bounding_box(), lab.page.mouse
    x, bottom = box["x"] + box["width"] / 2, box["y"] + box["height"]
    mouse.move(x, bottom - 2)
    mouse.down()
    for share in (0.5, 1, 1 / 3):
        mouse.move(x, bottom - share * box["height"], steps=2)
    mouse.up()
    lab.wait()
    assert_shows(lab, lesson(1), [[0, "2/3", "1/3"]])
    assert lab.text("#headline").startswith("Equilibrium, exactly")
    for _ in range(4):
        bar.press("ArrowUp")
    lab.wait()
    assert_shows(lab, lesson(1), [[0, "1/2", "1/2"]])
    assert bar.evaluate("(bar) => bar === document.activeElement")
    lab.type("ev, period 0", "1/7")
    assert lab.text("#headline").startswith("Infeasible")
    lab.type("ev, period 1", "five")
    assert "'five' is not a finite number" in lab.text("#problem")
    lab.type("ev, period 1", "5/14")
    assert_shows(lab, lesson(1), [["1/7", "5/14", "1/2"]])


def steps_through_the_swaps(lab):
    lab.pick(2)
    for _ in range(4):
        lab.page.press("#next", "Enter")
    lab.click("#back")
    assert lab.figures("#costs") == ["1/2", "1/4", "3/16", "11/64"]
    assert_shows(lab, lesson(2), [["3/8", "3/8", "1/4"]])
    lab.click("#greedy")
    greedy = refimpl.run(lesson(2), "price-greedy").result
    assert lab.figures("#beside") == ["11/64", "3/8", str(greedy.social_cost), "1"]
    lab.pick(4)
    lab.click("#play")
    lab.page.wait_for_selector("#verdict[data-tone=stuck]")
    assert lab.figures("#costs") == ["49", "47"] and "price jump" in lab.text("#reasons")
    assert_shows(lab, lesson(4), [[1, 0, 0], [0, 1, 0]])
    lab.page.click("#working summary")
    lab.page.get_by_text("There are two prices in period 1 at bus 2").wait_for()


def shares_a_link(lab):
    text = case_text(2).replace('"a"', json.dumps(MARKUP)).replace("[0, 0, 0]", "[0, 0, 0.25]")
    lab.pick(2)
    lab.apply(text)
    lab.click("#next")
    lab.click("#share")
    link = lab.page.input_value("#link")
    lab.click("#greedy")
    lab.pick(1)
    lab.follow(urlsplit(link).fragment)
    case = refimpl.load_case(tomllib.loads(text))
    assert_shows(lab, case, [["1/2", "1/2", 0]])
    assert len(lab.figures("#costs")) == 2 and lab.page.is_checked("#greedy")
    assert urlsplit(link).path == "/" and lab.page.input_value("#case") == text


def keeps_text_as_text(lab):
    lab.page.get_by_text(f"Can {MARKUP} pay less?").wait_for()
    assert MARKUP in lab.text("#devices") and MARKUP in lab.text("#gamma-tables")
    assert lab.page.locator("img").count() == 0
    lab.follow(quote(json.dumps({"lesson": MARKUP, "start": MARKUP})))
    assert MARKUP in lab.text("#problem") and lab.page.locator("img").count() == 0
    lab.follow("%7Bcut-short")
    assert "damaged" in lab.text("#problem")
    assert_shows(lab, lesson(1), [[0, 1, 0]])


def gives_up_a_slow_answer(lab):
    """One request is never delivered, and the clock is moved on. A new worker then answers."""
    lab.page.clock.install()
    lab.page.evaluate(
        """() => {
            const post = Worker.prototype.postMessage;
            Worker.prototype.postMessage = () => (Worker.prototype.postMessage = post);
        }"""
    )
    lab.page.click("#next")
    assert lab.page.get_attribute("body", "data-status") == "busy"
    lab.page.clock.fast_forward(21_000)
    lab.wait()
    assert "was stopped" in lab.text("#case-problem")
    lab.click("#next")
    assert_shows(lab, lesson(1), [[0, "2/3", "1/3"]])


def fits_a_narrow_screen(lab):
    lab.page.set_viewport_size({"width": 340, "height": 640})
    for name in ("4", "night"):
        lab.pick(name)
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_student_does_each_job(tmp_path):
    """One test, since each process that loads Pyodide takes seconds to do so."""
    link = quote(json.dumps({"lesson": "1", "start": "price-greedy", "swaps": 1}))
    with served(PYODIDE) as elsewhere, lab_in(tmp_path, link) as lab:
        loads(lab)
        picks_and_edits_a_case(lab)
        drags_and_types(lab)
        steps_through_the_swaps(lab)
        shares_a_link(lab)
        keeps_text_as_text(lab)
        assert [url for url in lab.requests if not url.startswith(lab.address)] == []
        # The next worker finds Pyodide at another origin, which stands in for the CDN.
        settings = json.loads((tmp_path / "lab.json").read_text())
        (tmp_path / "lab.json").write_text(json.dumps({**settings, "pyodide": elsewhere}))
        gives_up_a_slow_answer(lab)
        assert f"{elsewhere}pyodide.asm.wasm" in lab.requests
        fits_a_narrow_screen(lab)
        assert lab.errors == []
