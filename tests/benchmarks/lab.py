"""How long the lab takes to answer a change: `python -m tests.benchmarks.lab`.

Each time runs from a key or a click in Chromium to the next frame after Python's answer. The peer
is the same request answered by this Python, on the plain road.
"""

import json
import statistics
import tempfile
import time
from pathlib import Path

from refimpl.support.speed import plain
from refimpl.teaching.lab.bridge import answer
from refimpl.teaching.lab.site import presets
from tests.teaching.browser import lab_in, lacking

MOVES = 10

TIMED = """async ([selector, key]) => {
  const target = document.querySelector(selector);
  const began = performance.now();
  if (key) target.dispatchEvent(new KeyboardEvent("keydown", { key }));
  else target.click();
  while (document.body.dataset.status !== "ready") await new Promise((go) => setTimeout(go, 1));
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}"""

RECORD = """() => {
  const post = Worker.prototype.postMessage;
  window.asked = [];
  Worker.prototype.postMessage = function (request) {
    asked.push(request);
    post.call(this, request);
  };
}"""


def native_ms(request):
    began = time.process_time()
    with plain():
        assert "error" not in json.loads(answer(request))
    return 1000 * (time.process_time() - began)


def measure(lab, lesson):
    """The time to open a lesson, and those of new changes: bars that move, and swaps."""
    opening = lab.page.evaluate(TIMED, [f"[data-lesson='{lesson}']", None])
    full = lab.page.get_attribute(".track", "aria-valuenow") != "0"
    changes = [[".track", "ArrowDown" if full else "ArrowUp"]] * MOVES + [["#next", None]] * 2
    times = [lab.page.evaluate(TIMED, change) for change in changes]
    peer = [native_ms(request) for request in lab.page.evaluate("asked.splice(0)")][1:]
    return opening, times, peer


def main():
    with tempfile.TemporaryDirectory() as scratch, lab_in(Path(scratch)) as lab:
        began = time.perf_counter()
        lab.wait()
        print(f"Loading from the loopback: {time.perf_counter() - began:.1f} s. In ms:")
        lab.page.evaluate(RECORD)
        print(f"{'case':20}{'to open':>9}{'median':>9}{'slowest':>9}{'x native':>10}")
        for preset in presets():
            opening, times, peer = measure(lab, preset["id"])
            median = statistics.median(times)
            ratio = median / statistics.median(peer)
            print(f"{preset['title']:20}{opening:9.0f}{median:9.0f}{max(times):9.0f}{ratio:10.1f}")


if __name__ == "__main__":
    if reason := lacking():
        raise SystemExit(reason)
    main()
