// Draws the screen that the kernel or the server sends, and reports answers. Text only ever goes in as text.

const NO_ANSWER_MS = 5000;
const NO_ANSWER = "The kernel does not answer. Your earlier votes are saved: run the cell again to carry on.";
const TOO_SMALL = "The pictures do not fit, and are not scaled down. Use full screen, or a larger window.";
const CANNOT_FIT = "The pictures cannot fit this screen, and are not scaled down. Use a larger screen, or tell the teacher.";
export const ON_A_PHONE = "This seems to be a phone, on which the pictures are too small to judge. Please use a computer, or your votes may be left out.";
const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→" };

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function isPhone() {
  const isSmallAndTouched = matchMedia("(pointer: coarse)").matches && Math.min(screen.width, screen.height) < 600;
  return isSmallAndTouched || /iPhone|Android.*Mobile/.test(navigator.userAgent);
}

export function element(parent, tag, className = "", text = "") {
  const node = parent.appendChild(document.createElement(tag));
  node.className = className;
  node.textContent = text;
  return node;
}

export function button(parent, text, onClick, className = "") {
  const node = element(parent, "button", className, text);
  node.tabIndex = -1;
  node.addEventListener("click", onClick);
  return node;
}

class RatingView {
  constructor(model, el) {
    this.model = model;
    this.root = element(el, "div", "iqa-study");
    this.root.tabIndex = 0;
    this.root.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take the keys for its own commands
    const bar = element(this.root, "div", "iqa-bar");
    this.observer = element(bar, "span", "iqa-observer");
    this.meter = element(bar, "progress");
    this.progress = element(bar, "span", "iqa-progress");
    this.undo = button(bar, "Undo (Backspace)", () => this.send("undo"));
    button(bar, "Full screen", () => (document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen()));
    this.problem = element(this.root, "div", "iqa-notice iqa-problem");
    this.reminder = element(this.root, "div", "iqa-notice iqa-reminder");
    element(this.reminder, "span");
    button(this.reminder, "I have had a break", () => this.rested());
    this.misfit = element(this.root, "div", "iqa-notice iqa-misfit");
    this.phone = element(this.root, "div", "iqa-notice iqa-phone", ON_A_PHONE);
    for (const notice of [this.problem, this.misfit, this.phone]) notice.hidden = true;
    this.stage = element(this.root, "div", "iqa-stage");
    this.controls = element(this.root, "div", "iqa-controls");
    this.root.addEventListener("keydown", (event) => this.onKey(event));
    // JupyterLab moves the focus to the cell on a click, so take it back afterwards.
    this.root.addEventListener("click", () => this.root.focus({ preventScroll: true }));
    this.rested();
  }

  rested() {
    this.restedAt = Date.now();
    this.reminder.hidden = true;
  }

  // Runs twice a second: zoom, a move to another screen and the clock send no common event.
  check() {
    for (const canvas of this.stage.querySelectorAll("canvas")) {
      canvas.style.width = `${canvas.width / devicePixelRatio}px`;
      canvas.style.height = `${canvas.height / devicePixelRatio}px`;
    }
    const rating = this.screen.kind === "trial";
    this.phone.hidden = this.screen.kind !== "instructions" || !isPhone();
    const viewport = document.fullscreenElement ? null : this.root.closest(".jp-WindowedPanel-outer");
    const room = Math.min(innerHeight, viewport?.clientHeight || Infinity);
    const [width, height] = [this.stage.scrollWidth, this.stage.offsetHeight + this.controls.offsetHeight];
    const tooWide = width > this.stage.clientWidth + 1;
    this.misfit.hidden = !(rating && (tooWide || height > room));
    this.misfit.textContent = (tooWide && width > screen.width) || height > screen.height ? CANNOT_FIT : TOO_SMALL;
    const minutes = this.screen.reminder_minutes;
    this.reminder.firstChild.textContent = `You have been rating for ${minutes} minutes. Please rest your eyes. `;
    this.reminder.hidden = !rating || Date.now() - this.restedAt < minutes * 60000;
  }

  report(text) {
    this.problem.textContent = text;
    this.problem.hidden = !text;
  }

  // The grey field begins with the vote, so the time that the next pictures take to come is a part of it.
  turnGrey() {
    this.greyAt ??= performance.now();
    this.setPhase("grey");
  }

  async draw() {
    const screen = this.model.get("_screen");
    const isStale = () => screen.token !== this.model.get("_screen").token;
    this.turnGrey();
    clearTimeout(this.waiting);
    const images = await Promise.all((screen.panels ?? []).map(async ({ source }) => {
      const image = new Image();
      image.src = source;
      await image.decode();
      return image;
    }));
    if (screen.kind === "trial") await pause(this.greyAt + 1000 * screen.grey_seconds - performance.now());
    if (isStale()) return;
    if (["instructions", "break"].includes(this.screen?.kind)) this.rested();
    Object.assign(this, { screen, answers: {}, active: 0, greyAt: null });
    this.observer.textContent = screen.observer;
    this.progress.textContent = screen.progress;
    Object.assign(this.meter, { max: screen.total, value: screen.done });
    this.undo.disabled = !screen.can_undo;
    this.report(screen.problem);
    this.stage.replaceChildren();
    this.controls.replaceChildren();
    images.forEach((image, k) => {
      const panel = element(this.stage, "div", "iqa-panel");
      const canvas = Object.assign(element(panel, "canvas"), { width: image.naturalWidth, height: image.naturalHeight });
      canvas.getContext("2d").drawImage(image, 0, 0);
      element(panel, "div", "", screen.panels[k].caption);
    });
    if (screen.text) element(this.stage, "p", "", screen.text);
    if (screen.text && screen.kind !== "finished") button(this.controls, "Continue (Enter)", () => this.send("continue"));
    this.rows = (screen.questions ?? []).map((question, k) => this.drawQuestion(question, k));
    this.highlight();
    this.check();
    Object.assign(this.root.dataset, { kind: screen.kind, token: screen.token });
    this.setPhase("look");
    this.shownAt = performance.now();
    // A timer can fire early.
    while (screen.kind === "trial" && !isStale() && this.seconds() < screen.look_seconds) {
      await pause(1000 * (screen.look_seconds - this.seconds()));
    }
    if (!isStale()) this.setPhase("answer");
  }

  seconds() {
    return (performance.now() - this.shownAt) / 1000;
  }

  display() {
    this.check();
    return {
      screen: `${screen.width}x${screen.height}`,
      window: `${innerWidth}x${innerHeight}`,
      pixel_ratio: +devicePixelRatio.toFixed(3),
      phone: isPhone(),
      fits: this.misfit.hidden,
    };
  }

  drawQuestion(question, k) {
    const row = element(this.controls, "div", "iqa-question");
    element(row, "span", "iqa-prompt", question.prompt);
    for (const [key, label, value] of question.choices) {
      const choice = button(row, label, () => this.answer(k, value));
      choice.dataset.value = value;
      element(choice, "kbd", "", KEY_NAMES[key] ?? key);
    }
    if (!question.choices.length) {
      const scale = element(row, "div", "iqa-scale");
      const slider = Object.assign(element(scale, "input", "iqa-untouched"), { type: "range", value: 50, tabIndex: -1 });
      for (const type of ["input", "pointerdown"]) slider.addEventListener(type, () => (slider.className = ""));
      const labels = element(scale, "div");
      question.labels.forEach((label) => element(labels, "span", "", label));
      button(row, "Confirm (Enter)", () => this.confirm(k));
    }
    return row;
  }

  highlight() {
    this.rows.forEach((row, k) => {
      row.classList.toggle("iqa-active", k === this.active && this.rows.length > 1);
      const given = this.answers[this.screen.questions[k].name];
      for (const choice of row.querySelectorAll("[data-value]")) choice.classList.toggle("iqa-chosen", +choice.dataset.value === given);
    });
  }

  confirm(k) {
    const slider = this.rows[k].querySelector("input");
    // An untouched slider is no vote, or a second Enter would cast one.
    if (slider.className) this.report("Move the slider first.");
    else this.answer(k, (slider.value * this.screen.questions[k].top) / 100);
  }

  // -3 is typed as it is written. The minus counts even before the page takes votes, or its 3 would come as +3.
  setMinus(minus) {
    this.minus = minus;
    this.root.classList.toggle("iqa-minus", minus);
  }

  answer(k, value) {
    this.setMinus(false);
    if (!this.ready) return;
    this.answers[this.screen.questions[k].name] = value;
    const open = this.screen.questions.findIndex((question) => !(question.name in this.answers));
    if (open >= 0) this.active = open;
    this.highlight();
    if (open < 0) this.send("vote");
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || ["Tab", "Escape"].includes(event.key) || /^F\d/.test(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (["Shift", "CapsLock"].includes(event.key)) return;
    const [hadMinus, isMinus] = [this.minus, ["-", "−", "_"].includes(event.key)];
    this.setMinus(isMinus);
    if (!this.ready || isMinus) return;
    const question = this.screen.questions?.[this.active];
    const slider = this.rows[this.active]?.querySelector("input");
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 }[event.key];
    if (slider && step) {
      slider.value = +slider.value + step * (event.shiftKey ? 10 : 1);
      slider.className = "";
    } else if (event.repeat) {
      return; // a held key must not run through the trials
    } else if (event.key === "Backspace" && hadMinus) {
      return;
    } else if (event.key === "Backspace" && Object.keys(this.answers).length) {
      Object.assign(this, { answers: {}, active: 0 });
      this.highlight();
    } else if (event.key === "Backspace") {
      if (this.screen.can_undo) this.send("undo");
    } else if (event.key === "Enter") {
      if (slider) this.confirm(this.active);
      else if (!question && this.screen.kind !== "finished") this.send("continue");
    } else {
      const typed = hadMinus ? `-${event.key}` : event.key;
      const choice = question?.choices.find(([key]) => key === typed);
      if (question?.choices.length && /\d/.test(typed)) this.report(choice ? "" : `There is no answer ${typed}. Type what its button shows.`);
      if (choice) this.answer(this.active, choice[2]);
    }
  }

  setPhase(phase) {
    this.ready = phase === "answer";
    Object.assign(this.root.dataset, { phase, ready: this.ready });
  }

  send(action) {
    if (!this.ready) return;
    const message = { action, token: this.screen.token, answers: this.answers, seconds: this.seconds(), display: this.display() };
    this.turnGrey();
    this.waiting = setTimeout(() => this.report(this.model.noAnswer ?? NO_ANSWER), NO_ANSWER_MS);
    this.model.send(message);
  }
}

export default {
  async render({ model, el }) {
    const view = new RatingView(model, el);
    const draw = () => view.draw();
    model.on("change:_screen", draw);
    draw();
    const timer = setInterval(() => view.screen && view.check(), 500);
    return () => {
      clearInterval(timer);
      clearTimeout(view.waiting);
      model.off("change:_screen", draw);
    };
  },
};
