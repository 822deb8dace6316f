// The devices' profiles, as bars to drag and values to type. They are built once for a case and
// then updated in place, so that a drag and the keyboard's focus outlast an answer.

import { $, between, colour, html, scale, styled } from "./dom.js";

const KEYS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 6, PageDown: -6 };

/** A bar tells Python only which of its notches it is at. Python knows what power that is. */
function slider(label, notches, { grab, slide, nudge }) {
  const attributes = { class: "plot track", role: "slider", tabindex: 0, "aria-label": label };
  const track = html("div", { ...attributes, "aria-orientation": "vertical" }, html("i"), html("b"));
  let last;
  const follow = (event) => {
    const { bottom, height } = track.getBoundingClientRect();
    const notch = Math.round((notches * (bottom - event.clientY)) / height);
    if (notch !== last) slide((last = notch));
  };
  track.onpointerdown = (event) => {
    if (event.button) return;
    track.setPointerCapture(event.pointerId);
    last = undefined;
    grab();
    follow(event);
  };
  track.onpointermove = (event) => track.hasPointerCapture(event.pointerId) && follow(event);
  track.onkeydown = (event) => {
    const by = { ...KEYS, Home: -notches, End: notches }[event.key];
    if (!by) return;
    event.preventDefault();
    nudge(by);
  };
  return track;
}

/** `edit` has the functions grab, slide, nudge and type. Each takes the device and the period. */
export function buildProfiles(view, edit) {
  const rows = view.devices.map((device, j) => {
    const columns = view.periods.map((period, t) => {
      const label = `${device.id}, ${period}`;
      const bound = (action) => (value) => action(j, t, value);
      const actions = { grab: edit.grab, slide: bound(edit.slide), nudge: bound(edit.nudge) };
      const track = device.available[t]
        ? slider(label, view.notches, actions)
        : html("div", { class: "plot closed" }, html("span", { class: "hint" }, "absent"));
      const input = html("input", { "aria-label": `${label}, MW`, autocomplete: "off", size: 1 });
      input.oninput = () => (input.dataset.typing = "yes");
      input.onblur = () => delete input.dataset.typing;
      input.onchange = () => {
        delete input.dataset.typing;
        edit.type(j, t, input.value);
      };
      return html("div", {}, track, input);
    });
    const name = html("h3", { class: "key" }, device.id);
    const heading = html("div", { class: "heading" }, name, html("span", { class: "hint" }, device.about));
    const body = html("div", { class: "columns" }, columns);
    return html("div", { class: "row device", style: colour(j) }, heading, body);
  });
  $("devices").replaceChildren(...rows);
  $("periods").replaceChildren(...view.periods.map((period) => html("span", {}, period)));
  styled($("timeline"), { "--periods": view.periods.length });
}

/** The most characters in a figure of the schedule. A column that cut one short would mislead. */
function widest({ devices, buses }) {
  const prices = buses.flatMap((bus) => bus.prices);
  const figures = [...devices.flatMap((device) => device.profile), ...buses.flatMap((bus) => bus.demand)];
  return Math.max(
    ...figures.map(({ text }) => text.length),
    ...prices.map(({ lower, upper, jump }) => (jump ? `${lower.text} to ${upper.text}` : lower.text).length),
  );
}

export function updateProfiles(view) {
  styled($("timeline"), { "--digits": widest(view) });
  view.devices.forEach((device, j) => {
    const height = scale([device.low.value, device.high.value]);
    const columns = $("devices").children[j].querySelector(".columns").children;
    device.profile.forEach((power, t) => {
      const [track, input] = columns[t].children;
      if (!input.dataset.typing) input.value = power.text;
      input.title = power.exact;
      if (!device.available[t]) return;
      styled(track.firstChild, between(height(0), height(power.value)));
      styled(track.lastChild, { bottom: `${100 * height(power.value)}%` });
      const values = { min: device.low.value, max: device.high.value, now: power.value, text: `${power.text} MW` };
      for (const [name, value] of Object.entries(values)) track.setAttribute(`aria-value${name}`, value);
    });
  });
}
