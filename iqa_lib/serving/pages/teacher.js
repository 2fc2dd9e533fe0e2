// Shows the class's progress and scores, and asks for them again every few seconds. Text only ever goes in as text.

import { element } from "./widget.js";

const REFRESH_MS = 5000;
const GIVE_UP_MS = 20000;
const part = (id) => document.getElementById(id);
const fixed = (number, digits) => number?.toFixed(digits).replace(/^-(?=[0.]+$)/, "");

// Changes only what differs, so that the focus, a selection and a click under way all survive.
function patch(node, fresh) {
  const children = [...fresh.childNodes];
  while (node.childNodes.length > children.length) node.lastChild.remove();
  children.forEach((child, k) => {
    const old = node.childNodes[k];
    if (!old) return node.append(child);
    if (old.nodeName !== child.nodeName || (old.nodeType === Node.TEXT_NODE && old.data !== child.data)) return old.replaceWith(child);
    if (old.nodeType === Node.TEXT_NODE) return;
    for (const name of old.getAttributeNames()) if (!child.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of child.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    if (old.type === "checkbox") Object.assign(old, { checked: child.checked, onclick: child.onclick });
    patch(old, child);
  });
}

function redraw(id, draw, study) {
  const fresh = document.createElement("div");
  draw(fresh, study);
  patch(part(id), fresh);
}

function table(parent, headings) {
  const node = element(parent, "table");
  const head = element(node, "tr");
  headings.forEach((heading) => element(head, "th", "", heading));
  return node;
}

function drawProblems(section, { skipped, observers }) {
  const say = (text) => element(section, "p", "warning", text);
  const unfit = observers.filter(({ display_is_unfit, left_out }) => display_is_unfit && !left_out).map(({ name }) => name);
  if (unfit.length) say(`On a phone, or in a window that is too small: ${unfit.join(", ")}.`);
  for (const { name, failure } of observers) if (failure) say(`An answer of ${name} was not saved. ${failure}`);
  for (const cause of skipped.slice(0, 5)) say(`${cause} Its trials are skipped. If you restore it, restart the server.`);
  if (skipped.length > 5) say(`${skipped.length - 5} more images are skipped.`);
}

function drawObservers(section, { observers }) {
  const finished = observers.filter(({ done, total }) => done === total).length;
  element(section, "h2", "", `Observers: ${observers.length} joined, ${finished} finished`);
  if (!observers.length) return;
  const rows = table(section, ["name", "trials", "", "last vote", "evidence", "screen", "display", "seconds", "agreement", "screening", "leave out", ""]);
  for (const { name, key, done, total, time, evidence, display, display_problems, seconds, agreement, doubts, consented, left_out, link } of observers) {
    const row = element(rows, "tr", left_out ? "out" : "");
    element(row, "td", "name", name);
    element(row, "td", "", `${done} of ${total}`);
    Object.assign(element(element(row, "td"), "progress"), { max: total, value: done, ariaLabel: `Progress of ${name}` });
    element(row, "td", "", time && new Date(time).toLocaleTimeString());
    element(row, "td", "", evidence);
    const shownOn = element(row, "td", "", display ? `${display.screen} ×${display.pixel_ratio}` : "");
    if (display) shownOn.title = `The window is ${display.window}.`;
    element(row, "td", "viewing", display_problems.join(", "));
    element(row, "td", "", fixed(seconds, 1));
    element(row, "td", "", fixed(agreement, 2));
    const reasons = [doubts, evidence === "human" && !consented && "no consent recorded"].filter(Boolean).join(", ");
    element(row, "td", "doubts", reasons);
    const box = Object.assign(element(element(row, "td"), "input"), { type: "checkbox", checked: !!left_out, ariaLabel: `Leave out ${name}` });
    box.onclick = (event) => {
      event.preventDefault(); // the box only ever shows what the server holds
      leaveOut(name, key, left_out ? "" : reasons || "no reason given");
    };
    element(element(row, "td"), "a", "", "personal link").href = link;
  }
  element(section, "p", "", "Seconds is the median time for a trial. Agreement is the PLCC with the other observers.");
  element(section, "p", "", "Screening removes nobody. An observer whom you leave out is missing from the scores, here and in iqa mos, but their votes are kept.");
  element(section, "p", "", "A personal link lets that observer continue in another browser. Give it to nobody else.");
}

function drawScores(section, { tables, has_votes }) {
  const closed = new Set([...part("scores").querySelectorAll("details:not([open]) summary")].map((node) => node.textContent));
  if (!tables.length) element(section, "p", "", has_votes ? "Every observer who has voted is left out." : "There are no votes yet.");
  for (const { title, method, columns, rows } of tables) {
    const details = Object.assign(element(section, "details"), { open: !closed.has(title) });
    element(details, "summary", "", title);
    element(details, "p", "", method);
    if (!rows.length) continue;
    const body = table(details, [...columns.slice(0, 3), "interval"]);
    for (const [name, count, score, low, high] of rows) {
      const row = element(body, "tr");
      element(row, "td", "name", name);
      const interval = low === null ? "needs two votes" : `${fixed(low, 2)} to ${fixed(high, 2)}`;
      for (const text of [count, fixed(score, 2), interval]) element(row, "td", "", text);
    }
  }
}

async function leaveOut(name, key, reason) {
  let problem = "The server does not answer. Try again when it is back.";
  try {
    const reply = await fetch("leave_out", { method: "POST", body: JSON.stringify({ key, reason }), signal: AbortSignal.timeout(GIVE_UP_MS) });
    problem = reply.ok ? "" : (await reply.json()).problem;
  } catch {
    // said below
  }
  Object.assign(part("unsaved"), { textContent: `The change for ${name} was not saved. ${problem}`, hidden: !problem });
  await refresh();
}

let asked = 0;
let drawn = 0;

async function refresh() {
  const turn = ++asked;
  try {
    const study = await (await fetch("overview", { signal: AbortSignal.timeout(GIVE_UP_MS) })).json();
    if (turn < drawn) return; // overtaken by a later reply
    drawn = turn;
    const link = (part("link").href = location.origin + study.link);
    const texts = { title: `Rating study: ${study.title}`, link, consent: study.consent_file };
    for (const [id, text] of Object.entries(texts)) redraw(id, (fresh) => fresh.append(text));
    part("simulated").hidden = !study.simulated;
    redraw("problems", drawProblems, study);
    redraw("observers", drawObservers, study);
    redraw("scores", drawScores, study);
    part("offline").hidden = true;
  } catch {
    part("offline").hidden = false;
  }
}

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
}
