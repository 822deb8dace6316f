// The parts of the page that are words and tables.

import { $, colour, figure, html, table } from "./dom.js";

const paragraphs = (lines) => lines.map((line) => html("p", {}, line));

export function showVerdict({ verdict, least }) {
  $("verdict").dataset.tone = verdict.tone;
  $("verdict").dataset.verdict = verdict.name;
  $("headline").textContent = verdict.headline;
  $("reasons").replaceChildren(...paragraphs(verdict.reasons));
  $("cost").replaceChildren(figure(verdict.cost));
  $("least").replaceChildren(figure(least));
}

export function showGammas(view) {
  const tables = view.devices.flatMap(({ id, gamma }, j) => {
    if (!gamma) return [];
    const cell = (entry) => (entry ? figure(entry, { class: `gamma ${entry.mark}` }) : "·");
    const rows = gamma.rows.map((row, k) => [gamma.away[k], ...row.map(cell)]);
    const name = html("span", { class: "key", style: colour(j) }, id);
    return table([["away \\ to", ...gamma.to], ...rows], name);
  });
  $("gamma-formula").textContent = view.gamma_formula;
  $("gamma-tables").replaceChildren(...tables);
}

export function showRun(view, beside) {
  $("last-swap").textContent = view.run.last;
  $("next-swap").textContent = view.run.next;
  $("beside").hidden = !beside;
  if (!beside) return;
  const row = (name, side) => [name, figure(side.cost), figure(side.peak), side.name.replaceAll("-", " ")];
  const rows = [row("This one", view.verdict), row("Price-greedy", view.greedy)];
  $("beside").replaceChildren(table([["", "V", "Peak, MW", "Verdict"], ...rows]));
}

export function showWorking(blocks) {
  const parts = blocks.flatMap(({ title, lines, rows }) =>
    rows ? table(rows, title) : [title ? html("h3", {}, title) : "", ...paragraphs(lines)],
  );
  $("steps").replaceChildren(...parts);
}
