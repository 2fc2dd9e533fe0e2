// Asks for a name, then stands in for the kernel: it carries the widget's screens to and from the server.

import widget, { isPhone, ON_A_PHONE } from "./widget.js";

const RETRY_MS = 1000;
const GIVE_UP_ONE_TRY_MS = 60000;
const NO_ANSWER = "The server does not answer. Your earlier votes are saved. Keep this page open: it carries on by itself.";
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

// Sending again is safe: the server takes a message only for the screen that it came from.
async function ask(address, message) {
  const post = message && { method: "POST", body: JSON.stringify({ ...message, person: !navigator.webdriver }) };
  for (;;) {
    try {
      const reply = await fetch(address, { ...post, signal: AbortSignal.timeout(GIVE_UP_ONE_TRY_MS) });
      return await reply.json();
    } catch {
      report(NO_ANSWER);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

// A browser may refuse to store anything. Rating still works; only coming back needs the teacher's link.
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

// This tab comes back by itself. The browser only offers to, since the next person may be another.
function remember(key, screen) {
  stored(() => {
    if (screen.kind === "finished") return [sessionStorage, localStorage].forEach((store) => store.removeItem(STORED));
    sessionStorage.setItem(STORED, key);
    localStorage.setItem(STORED, JSON.stringify({ key, name: screen.observer }));
  });
}

async function enter(address, message) {
  door.inert = true;
  let screen = await ask(address, message);
  door.inert = false;
  if (!screen.kind) return showDoor(screen.problem);
  door.remove();
  remember(message.key, screen);
  let redraw;
  const model = {
    noAnswer: NO_ANSWER,
    get: () => screen,
    on: (_, listener) => (redraw = listener),
    async send(answer) {
      screen = await ask("screen", { ...answer, key: message.key });
      if (!screen.kind) return location.reload();
      remember(message.key, screen);
      redraw();
    },
  };
  await widget.render({ model, el: document.body });
  document.querySelector(".iqa-study").focus();
}

async function showDoor(problem = "") {
  const current = await ask("consent");
  if (current.digest !== consent.digest) agree.checked = false;
  consent = current;
  consentText.textContent = consent.text ?? consent.problem;
  Object.assign(phone, { textContent: ON_A_PHONE, hidden: !isPhone() });
  const last = stored(() => JSON.parse(localStorage.getItem(STORED)));
  resume.hidden = !last;
  resume.textContent = `Carry on as ${last?.name}`;
  resume.onclick = () => enter("screen", { key: last.key });
  report(problem);
  door.hidden = false;
  nameField.focus({ preventScroll: true });
}

door.addEventListener("submit", (event) => {
  event.preventDefault();
  const key = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  enter("join", { name: nameField.value, key, consent: consent.digest });
});
addEventListener("hashchange", () => location.reload());

const known = location.hash.slice(1) || stored(() => sessionStorage.getItem(STORED));
history.replaceState(null, "", location.pathname); // or a copied address would carry the key
if (known) enter("screen", { key: known });
else showDoor();
