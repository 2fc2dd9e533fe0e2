// Asks for a name, then stands in for the kernel: it carries the widget's screens to and from the server.

import widget, { isPhone, ON_A_PHONE } from "./widget.js";

const RETRY_MS = 1000;
const GIVE_UP_ONE_TRY_MS = 60000;
const NO_ANSWER = "The server does not answer. Keep this page open: it sends your answer again by itself. Your earlier votes are saved.";
const NO_STUDY = "This study is no longer served here, so your last answer was not saved. Ask the teacher for the link.";
const RATING = "#rating"; // tells a reload from the class link, which may be the next student's
const STORED = `iqa-study ${location.pathname}`;
const door = document.querySelector("form");
const parts = ["#name", "#resume", "[role=alert]", "#consent", "#agree", "#phone"];
const [nameField, resume, notice, consentText, agree, phone] = parts.map((part) => door.querySelector(part));
let consent = {};

function report(text) {
  if (text) door.hidden = false;
  notice.textContent = text;
  notice.hidden = !text;
}

// Sending again is safe: the server takes an answer only for the trial that it was given on.
async function ask(address, message) {
  const post = message && { method: "POST", body: JSON.stringify({ ...message, person: !navigator.webdriver }) };
  for (;;) {
    try {
      const reply = await fetch(address, { ...post, signal: AbortSignal.timeout(GIVE_UP_ONE_TRY_MS) });
      return reply.status === 404 ? { problem: NO_STUDY } : await reply.json();
    } catch {
      report(NO_ANSWER);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

// A browser may refuse to store anything. Rating still works; only coming back needs a personal link.
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

// Who has rated in this browser, the latest first.
function known() {
  return stored(() => [JSON.parse(localStorage.getItem(STORED)) ?? []].flat()) ?? [];
}

// A reload comes back by itself. The class link only offers to, since the next person may be another.
function remember(key, screen) {
  const latest = { key, name: screen.observer, finished: screen.kind === "finished" };
  stored(() => {
    sessionStorage.setItem(STORED, key);
    localStorage.setItem(STORED, JSON.stringify([latest, ...known().filter((other) => other.key !== key)]));
  });
}

function ownerOfName() {
  const plain = (name) => name.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
  return known().find(({ name }) => plain(name) === plain(nameField.value));
}

function offerToResume() {
  const observer = ownerOfName() ?? known().find(({ finished }, k) => k === 0 && !finished);
  resume.hidden = !observer;
  resume.textContent = `Continue as ${observer?.name}`;
  resume.onclick = () => enter("screen", { key: observer.key });
}

async function enter(address, message) {
  door.inert = true;
  let screen = await ask(address, message);
  door.inert = false;
  if (!screen.kind) return showDoor(screen.problem);
  door.remove();
  history.replaceState(null, "", RATING);
  remember(message.key, screen);
  let redraw, reported;
  const model = {
    noAnswer: NO_ANSWER,
    get: () => screen,
    on: (_, listener) => (redraw = listener),
    leave: () => location.assign(location.pathname),
    async send(answer) {
      const next = await ask("screen", { ...answer, key: message.key });
      screen = next.kind ? next : { ...screen, problem: next.problem === NO_STUDY ? NO_STUDY : `Not saved. ${next.problem}` };
      remember(message.key, screen);
      redraw();
    },
    // The teacher hears of a change of display at once, and not only with the next vote.
    watch(display) {
      const body = JSON.stringify({ key: message.key, display, person: !navigator.webdriver });
      if (body !== reported) fetch("screen", { method: "POST", body }).catch(() => {});
      reported = body;
    },
  };
  await widget.render({ model, el: document.body });
  document.querySelector(".iqa-study").focus();
}

async function showDoor(problem = "") {
  history.replaceState(null, "", location.pathname);
  stored(() => sessionStorage.removeItem(STORED));
  const current = await ask("consent");
  if (current.digest !== consent.digest) agree.checked = false;
  consent = current;
  consentText.textContent = consent.text ?? consent.problem;
  Object.assign(phone, { textContent: ON_A_PHONE, hidden: !isPhone() });
  offerToResume();
  report(problem);
  door.hidden = false;
  nameField.focus({ preventScroll: true });
}

door.addEventListener("submit", (event) => {
  event.preventDefault();
  if (ownerOfName()) return report(`That name has been used in this browser. If it is yours, click "${resume.textContent}". If not, choose another.`);
  const key = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  enter("join", { name: nameField.value, key, consent: consent.digest });
});
nameField.addEventListener("input", offerToResume);
addEventListener("hashchange", () => location.reload());

const returning = location.hash === RATING ? stored(() => sessionStorage.getItem(STORED)) : location.hash.slice(1);
if (returning) {
  history.replaceState(null, "", RATING); // or a copied address would carry a personal link's key
  enter("screen", { key: returning });
} else {
  showDoor();
}
