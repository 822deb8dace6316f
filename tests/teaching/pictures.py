"""Redraws the lessons' plots and the picture of the lab: `python -m tests.teaching.pictures`."""

import contextlib
import io
import tempfile
from pathlib import Path

from refimpl.report.canvas import svg
from refimpl.teaching.lessons import BLOCK, FOLDER, pages
from tests.teaching.browser import lab_in, lacking


def draw_lessons():
    for name, page in pages().items():
        names = {}
        for language, title, text in BLOCK.findall(page):
            if title:
                Path(title).write_text(text)
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(text, names)
                if (last := text.splitlines()[-1]).startswith("plots."):
                    (FOLDER / f"lesson-{name[0]}.svg").write_bytes(svg(eval(last, names)))


def photograph_lab():
    with lab_in(Path("site")) as lab:
        lab.wait()
        lab.pick("night")
        for control in ("#greedy", *["#next"] * 4):
            lab.click(control)
        lab.page.mouse.move(0, 0)
        bench = lab.page.locator("#bench").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": bench["y"] + bench["height"] + 12}
        lab.page.screenshot(path=FOLDER.parent / "lab.png", clip=clip, full_page=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        draw_lessons()
        if reason := lacking():
            raise SystemExit(reason)
        photograph_lab()
