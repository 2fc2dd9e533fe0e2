// Draws the screen that the kernel or the server sends, and reports answers. Text only ever goes in as text.

const NO_ANSWER_MS = 5000;
const NO_ANSWER = "The kernel does not answer, so this answer may not be saved. The earlier ones are: run the cell again to continue.";
const TOO_SMALL = "The images and questions do not fit this window. Use full screen, or a larger window.";
const CANNOT_FIT = "The images and questions cannot fit this screen. Use a larger screen, or tell the teacher.";
export const ON_A_PHONE = "This seems to be a phone, on which the images are too small to judge. Please use a computer, or your votes may be left out.";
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
    if (model.leave) button(bar, "Change observer", model.leave);
    this.meter = Object.assign(element(bar, "progress"), { ariaLabel: "Progress" });
    this.progress = element(bar, "span", "iqa-progress");
    // The second half of a double click on Clear would land on Undo.
    this.undo = button(bar, "", (event) => event.detail < 2 && this.takeBack(), "iqa-undo");
    button(bar, "Full screen", () => (document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen()));
    this.problem = Object.assign(element(this.root, "div", "iqa-notice iqa-problem"), { role: "alert" });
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
    // A minus belongs to the very next key. A click on Clear must still find it.
    const dropMinus = ({ target, relatedTarget }) => [target, relatedTarget].includes(this.undo) || this.setMinus(false);
    for (const type of ["pointerdown", "focusout"]) this.root.addEventListener(type, dropMinus);
    this.fits = true;
    this.rested();
  }

  rested() {
    this.restedAt = Date.now();
    this.reminder.hidden = true;
  }

  // Runs twice a second: zoom, a move to another screen and the clock send no common event.
  check() {
    const largest = this.screen.room ?? { abreast: 0, width: 0, height: 0 }; // practice stands in for the largest trial
    for (const canvas of this.stage.querySelectorAll("canvas")) {
      canvas.style.width = `${canvas.width / devicePixelRatio}px`;
      canvas.style.height = `${canvas.height / devicePixelRatio}px`;
      canvas.parentNode.style.minHeight = `${largest.height / devicePixelRatio}px`;
    }
    const rating = this.screen.kind === "trial";
    this.phone.hidden = this.screen.kind !== "instructions" || !isPhone();
    const viewport = document.fullscreenElement ? null : this.root.closest(".jp-WindowedPanel-outer");
    const room = Math.min(document.documentElement.clientHeight, viewport?.clientHeight || Infinity);
    const gap = parseFloat(getComputedStyle(this.stage).columnGap) || 0;
    const width = Math.max(this.stage.scrollWidth, largest.abreast * (largest.width / devicePixelRatio + gap) - gap);
    const height = this.heightNeeded();
    const tooWide = width > this.stage.clientWidth + 1;
    if (rating) this.fits = !tooWide && height <= room + 1;
    this.misfit.hidden = !rating || this.fits;
    this.misfit.textContent = (tooWide && width > screen.width) || height > screen.height ? CANNOT_FIT : TOO_SMALL;
    const minutes = this.screen.reminder_minutes;
    this.reminder.firstChild.textContent = `You have been rating for ${minutes} minutes. Please rest your eyes. `;
    this.reminder.hidden = !rating || Date.now() - this.restedAt < minutes * 60000;
    this.model.watch?.(this.display());
  }

  // From the top bar to the last question, without the warning that this figure decides on.
  heightNeeded() {
    const [all, controls] = [this.root, this.controls].map((node) => node.getBoundingClientRect());
    const warning = this.misfit.hidden ? 0 : this.misfit.offsetHeight + parseFloat(getComputedStyle(this.root).rowGap);
    return controls.bottom - all.top + this.root.scrollTop - warning;
  }

  report(text) {
    this.problem.textContent = text;
    this.problem.hidden = !text;
  }

  // The grey field begins with the vote, so the time that the next images take to come is a part of it.
  turnGrey() {
    this.greyAt ??= performance.now();
    // A hidden slider would take the keyboard's focus with it.
    if (this.controls.contains(document.activeElement)) this.root.focus({ preventScroll: true });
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
    this.report(screen.problem);
    this.stage.replaceChildren();
    this.controls.replaceChildren();
    images.forEach((image, k) => {
      const panel = element(this.stage, "div", "iqa-panel");
      const canvas = Object.assign(element(element(panel, "div", "iqa-frame"), "canvas"), { width: image.naturalWidth, height: image.naturalHeight });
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
    return {
      screen: `${screen.width}x${screen.height}`,
      window: `${innerWidth}x${innerHeight}`,
      pixel_ratio: +devicePixelRatio.toFixed(3),
      phone: isPhone(),
      fits: this.fits,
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
      const slider = element(scale, "input", "iqa-untouched");
      Object.assign(slider, { type: "range", value: 50, tabIndex: -1, ariaLabel: question.prompt });
      for (const type of ["input", "pointerdown"]) slider.addEventListener(type, () => this.slide(k));
      const labels = element(scale, "div");
      question.labels.forEach((label) => element(labels, "span", "", label));
      button(row, "Confirm (Enter)", () => this.confirm(k), "iqa-confirm");
    }
    return row;
  }

  highlight() {
    this.rows.forEach((row, k) => {
      row.classList.toggle("iqa-active", k === this.active && this.rows.length > 1);
      const given = this.answers[this.screen.questions[k].name];
      for (const choice of row.querySelectorAll("[data-value]")) choice.classList.toggle("iqa-chosen", +choice.dataset.value === given);
      row.querySelector(".iqa-confirm")?.classList.toggle("iqa-chosen", given !== undefined);
    });
    this.undo.textContent = this.isBegun() ? "Clear (Backspace)" : "Undo (Backspace)";
    this.undo.disabled = !this.isBegun() && !this.screen.can_undo;
  }

  isBegun() {
    return this.minus || Object.keys(this.answers).length > 0 || !!this.controls.querySelector("input:not(.iqa-untouched)");
  }

  // An answer that is under way goes first. Only then does a saved vote.
  takeBack() {
    if (!this.ready) return;
    if (this.minus) {
      this.setMinus(false);
    } else if (this.isBegun()) {
      Object.assign(this, { answers: {}, active: 0 });
      for (const slider of this.controls.querySelectorAll("input")) Object.assign(slider, { value: 50, className: "iqa-untouched" });
      this.highlight();
    } else if (this.screen.can_undo) {
      this.send("undo");
    }
  }

  slider(k) {
    return this.rows[k].querySelector("input");
  }

  sliderValue(k) {
    return (this.slider(k).value * this.screen.questions[k].top) / 100;
  }

  // A confirmed answer follows its slider.
  slide(k, step = 0) {
    const { name } = this.screen.questions[k];
    if (step) this.slider(k).value = +this.slider(k).value + step;
    this.slider(k).className = "";
    if (name in this.answers) this.answers[name] = this.sliderValue(k);
    this.highlight();
  }

  confirm(k) {
    // An untouched slider is no vote, or a second Enter would cast one.
    if (this.slider(k).className) this.report("Move the slider first.");
    else this.answer(k, this.sliderValue(k));
  }

  // -3 is typed as it is written. The minus counts even before the page takes votes, or its 3 would come as +3.
  setMinus(minus) {
    this.minus = minus;
    this.root.classList.toggle("iqa-minus", minus);
    if (this.screen) this.highlight();
  }

  answer(k, value) {
    this.setMinus(false);
    this.mistyped = false;
    if (!this.ready) return;
    this.report("");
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
    const followsTypo = this.mistyped; // Backspace then erases the typo, and no answer
    this.mistyped = false;
    this.setMinus(isMinus);
    if (!this.ready || isMinus) return;
    // A key goes to the question that has a use for it, so that either answer can be corrected.
    const questions = this.screen.questions ?? [];
    const sliding = questions.findIndex(({ choices }) => !choices.length);
    const choosing = this.active === sliding ? questions.findIndex(({ choices }) => choices.length) : this.active;
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 }[event.key];
    if (sliding >= 0 && step) {
      this.slide(sliding, step * (event.shiftKey ? 10 : 1));
    } else if (event.repeat) {
      return; // a held key must not run through the trials
    } else if (event.key === "Backspace") {
      if (followsTypo) this.report("");
      else if (!hadMinus) this.takeBack();
    } else if (event.key === "Enter") {
      if (sliding >= 0) this.confirm(sliding);
      else if (!questions.length && this.screen.kind !== "finished") this.send("continue");
    } else {
      const typed = hadMinus ? `-${event.key}` : event.key;
      const choice = questions[choosing]?.choices.find(([key]) => key === typed);
      this.mistyped = !choice && questions.length > 0 && event.key.length === 1;
      if (choice) this.answer(choosing, choice[2]);
      else if (questions.length && /\d/.test(typed)) this.report(choosing < 0 ? "Move the slider with the mouse or the arrow keys." : `There is no answer ${typed}. Type what its button shows.`);
    }
  }

  setPhase(phase) {
    this.ready = phase === "answer";
    Object.assign(this.root.dataset, { phase, ready: this.ready });
  }

  send(action) {
    if (!this.ready) return;
    this.check();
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
