// The lab's state and its controls. All mathematics is Python's: see bridge.py for the requests.
//
// The state is a case, a starting schedule and a number of swaps. The page is a function of it,
// and the address holds it, so that any moment can be shared.

import { drawBuses, drawCosts } from "./charts.js";
import { $, html } from "./dom.js";
import { showGammas, showRun, showVerdict, showWorking } from "./panels.js";
import { buildProfiles, updateProfiles } from "./profiles.js";
import { Python } from "./python.js";

const PAUSE_BETWEEN_SWAPS_MS = 450;

let lessons, python;
let state, view; // The last state that Python accepted, and its answer.
let grabbed; // The schedule at which a drag began. Each move of that drag starts from it.
let playing = false;
const queue = [];

/** Queue a change. `make` gives the new state when its turn comes, from the state at that time. */
function change(make, kind) {
  if (kind && queue.length > 1 && queue.at(-1).kind === kind) queue.pop(); // A newer one wins.
  queue.push({ make, kind });
  if (queue.length === 1) work();
}

async function work() {
  if (view) document.body.dataset.status = "busy";
  for (; queue.length; queue.shift()) {
    const wanted = queue[0].make();
    if (!wanted) continue;
    try {
      const reply = await python.ask({ ...wanted, working: $("working").open });
      if (reply.error) refuse(wanted, reply);
      else accept(wanted, reply);
    } catch (error) {
      say($("problem"), error.message);
    }
  }
  $("loading").hidden = true;
  document.body.dataset.status = "ready";
}

function say(place, message) {
  place.textContent = message;
  place.hidden = !message;
  if (message) place.scrollIntoView({ block: "nearest" });
}

function accept({ edit, ...wanted }, reply) {
  const newCase = wanted.case !== state?.case;
  [state, view] = [{ ...wanted, start: reply.start, swaps: reply.run.swaps }, reply];
  if (newCase) {
    $("case").value = state.case;
    buildProfiles(view, profileEdits);
  }
  say($("problem"), "");
  say($("case-problem"), "");
  show();
}

/** Keep the last good state on the page, and say what was wrong where it can be mended. */
function refuse(wanted, { error, about }) {
  playing = false;
  if (view) show();
  say($(about === "case" ? "problem" : "case-problem"), "");
  if (about === "case") {
    $("case").value = wanted.case;
    $("editor").hidden = false;
    $("editor").open = true;
  }
  say($(about === "case" ? "case-problem" : "problem"), error);
}

const lessonOf = ({ lesson }) => lessons.find(({ id }) => id === lesson) ?? lessons[0];
const opening = ({ id, case: text, start }) => ({ lesson: id, case: text, start, swaps: 0 });

function show() {
  const lesson = lessonOf(state);
  const beside = Boolean(state.greedy && view.greedy);
  for (const id of ["bench", "editor", "working"]) $(id).hidden = false;
  for (const button of $("lessons").children) {
    button.setAttribute("aria-pressed", button.dataset.lesson === lesson.id);
  }
  $("task").textContent = state.case === lesson.case ? lesson.task : "A case of your own.";
  $("greedy").checked = beside;
  $("greedy").disabled = !view.greedy;
  $("share").disabled = false;
  $("link-row").hidden = true;
  playing &&= view.run.can_swap;
  $("play").textContent = playing ? "Pause" : "Play";
  // A button that is truly disabled would lose the keyboard's focus.
  $("back").setAttribute("aria-disabled", !state.swaps);
  for (const id of ["next", "play"]) $(id).setAttribute("aria-disabled", !view.run.can_swap);
  showVerdict(view);
  drawBuses(view, beside);
  updateProfiles(view);
  showGammas(view);
  showRun(view, beside);
  drawCosts(view, beside);
  if (view.working) showWorking(view.working);
  remember();
}

// The address

function link() {
  const own = state.case === lessonOf(state).case ? { ...state, case: undefined } : state;
  return new URL(`#${encodeURIComponent(JSON.stringify(own))}`, location.href).href;
}

let rememberTimer;
function remember() {
  clearTimeout(rememberTimer); // Browsers limit how often the address may change.
  rememberTimer = setTimeout(() => history.replaceState(null, "", link()), 300);
}

/** Open the state in an address. Python checks all of it, as it would any other request. */
function openAddress(address) {
  clearTimeout(rememberTimer);
  let shared;
  try {
    shared = JSON.parse(decodeURIComponent(new URL(address).hash.slice(1)) || "{}");
  } catch {
    shared = null;
  }
  const damaged = shared?.constructor !== Object;
  const fresh = opening(lessonOf(damaged ? {} : shared));
  const { case: text = fresh.case, start = fresh.start, swaps = 0, greedy } = damaged ? {} : shared;
  change(() => ({ ...fresh, case: String(text), start, swaps, greedy: Boolean(greedy) }));
  if (damaged) change(() => say($("problem"), "That link is damaged, so this is the first lesson."));
}

// The controls

const fromNow = (edit, start = view.schedule) => ({ ...state, start, swaps: 0, edit });
const profileEdits = {
  grab: () => change(() => void (grabbed = view.schedule)),
  slide: (device, period, notch) => change(() => fromNow({ device, period, notch }, grabbed), "slide"),
  nudge: (device, period, by) => change(() => fromNow({ device, period, by })),
  type: (device, period, text) => change(() => fromNow({ device, period, text })),
};

const step = () => change(() => view.run.can_swap && { ...state, swaps: state.swaps + 1 });

let playTimer;
function play() {
  if (!playing) return;
  if (!queue.length) step();
  playTimer = setTimeout(play, PAUSE_BETWEEN_SWAPS_MS);
}

function applyCase() {
  // The profiles are kept if they still fit the case.
  const text = $("case").value;
  const start = () => ({ start: view?.schedule ?? "price-greedy", edit: { case: true } });
  change(() => ({ ...(state ?? opening(lessons[0])), case: text, swaps: 0, ...start() }));
}

async function share() {
  $("link").value = link();
  $("link-row").hidden = false;
  $("link").select();
  const copied = await navigator.clipboard?.writeText(link()).then(() => true, () => false);
  $("link-label").textContent = `${copied ? "Copied. " : ""}This link leads to what you see`;
}

function connect() {
  for (const lesson of lessons) {
    const button = html("button", { type: "button", "data-lesson": lesson.id }, lesson.title);
    button.onclick = () => {
      playing = false;
      change(() => ({ ...opening(lesson), greedy: state?.greedy }));
    };
    $("lessons").append(button);
  }
  for (const button of $("starts").querySelectorAll("button")) {
    button.onclick = () => change(() => ({ ...state, start: button.dataset.start, swaps: 0 }));
  }
  $("next").onclick = step;
  $("back").onclick = () => change(() => state.swaps && { ...state, swaps: state.swaps - 1 });
  $("play").onclick = () => {
    clearTimeout(playTimer);
    playing = !playing;
    show();
    play();
  };
  $("greedy").onchange = ({ target: { checked } }) => change(() => ({ ...state, greedy: checked }));
  $("working").ontoggle = () => change(() => $("working").open && state);
  $("apply").onclick = applyCase;
  $("case").onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) applyCase();
  };
  $("share").onclick = share;
  window.onhashchange = ({ newURL }) => openAddress(newURL);
  window.onresize = () => view && drawCosts(view, $("greedy").checked);
}

try {
  const settings = await (await fetch("lab.json")).json();
  lessons = settings.lessons;
  python = new Python((text) => ($("loading-text").textContent = text), settings.limit_seconds);
  connect();
  openAddress(location.href);
} catch (error) {
  $("loading").hidden = true;
  say($("problem"), `The lab did not load: ${error.message}`);
}
