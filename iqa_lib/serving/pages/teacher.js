// Shows the class's progress and scores, and asks for them again every few seconds. Text only ever goes in as text.

import { element } from "./widget.js";

const REFRESH_MS = 5000;
const part = (id) => document.getElementById(id);

function table(parent, headings) {
  const node = element(parent, "table");
  const head = element(node, "tr");
  headings.forEach((heading) => element(head, "th", "", heading));
  return node;
}

function drawObservers(observers) {
  const section = part("observers");
  section.replaceChildren();
  const finished = observers.filter(({ done, total }) => done === total).length;
  element(section, "h2", "", `Observers: ${observers.length} joined, ${finished} finished`);
  if (!observers.length) return;
  const rows = table(section, ["name", "trials", "", "last vote", "evidence", "screen", "seconds", "agreement", "doubts", "leave out", ""]);
  for (const { name, key, done, total, time, evidence, display, seconds, agreement, doubts, consented, left_out, link } of observers) {
    const row = element(rows, "tr", left_out ? "out" : "");
    element(row, "td", "name", name);
    element(row, "td", "", `${done} of ${total}`);
    Object.assign(element(element(row, "td"), "progress"), { max: total, value: done });
    element(row, "td", "", time && new Date(time).toLocaleTimeString());
    element(row, "td", "", evidence);
    const shownOn = element(row, "td", "", display ? `${display.screen} ×${display.pixel_ratio}` : "");
    if (display) shownOn.title = `The window is ${display.window}.`;
    element(row, "td", "", seconds?.toFixed(1));
    element(row, "td", "", agreement?.toFixed(2));
    const reasons = [doubts, evidence === "human" && !consented && "no consent recorded"].filter(Boolean).join(", ");
    element(row, "td", "doubts", reasons);
    const box = Object.assign(element(element(row, "td"), "input"), { type: "checkbox", checked: !!left_out, ariaLabel: `Leave out ${name}` });
    box.onchange = () => leaveOut(key, box.checked ? reasons || "no reason given" : "");
    element(element(row, "td"), "a", "", "own link").href = link;
  }
  element(section, "p", "", "Seconds is the median time for a trial. Agreement is the correlation with the other observers.");
  element(section, "p", "", "A doubt changes nothing by itself. Whoever you leave out is missing from the scores, here and in iqa mos, but their votes are kept.");
  element(section, "p", "", "An own link lets that observer carry on in another browser. Give it to nobody else.");
}

function drawScores(tables) {
  const section = part("scores");
  const closed = new Set([...section.querySelectorAll("details:not([open]) summary")].map((node) => node.textContent));
  section.replaceChildren();
  if (!tables.length) element(section, "p", "", "There are no votes yet.");
  for (const { title, method, columns, rows } of tables) {
    const details = Object.assign(element(section, "details"), { open: !closed.has(title) });
    element(details, "summary", "", title);
    element(details, "p", "", method);
    if (!rows.length) continue;
    const body = table(details, [...columns.slice(0, 3), "interval"]);
    for (const [name, count, score, low, high] of rows) {
      const row = element(body, "tr");
      element(row, "td", "name", name);
      const interval = low === null ? "needs two votes" : `${low.toFixed(2)} to ${high.toFixed(2)}`;
      for (const text of [count, score.toFixed(2), interval]) element(row, "td", "", text);
    }
  }
}

let drawn = "";

async function leaveOut(key, reason) {
  await fetch("leave_out", { method: "POST", body: JSON.stringify({ key, reason }) }).catch(() => {});
  drawn = ""; // so that the box shows what the server holds, even if this failed
  await refresh();
}

async function refresh() {
  try {
    const text = await (await fetch("overview")).text();
    if (text !== drawn) {
      const study = JSON.parse(text);
      document.querySelector("h1").textContent = `Rating study: ${study.title}`;
      part("link").href = part("link").textContent = location.origin + study.link;
      part("consent").textContent = study.consent_file;
      part("simulated").hidden = !study.simulated;
      drawObservers(study.observers);
      drawScores(study.tables);
      drawn = text;
    }
    part("offline").hidden = true;
  } catch {
    part("offline").hidden = false;
  }
}

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
}
