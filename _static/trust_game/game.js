// Measures times and focus, previews a choice, and shows a page when it is due.
// Every page also works without this script: it then sends no measurements.
"use strict";

const byId = (id) => document.getElementById(id);
const clock = (sinceLoad = performance.now()) => (performance.timeOrigin + sinceLoad).toFixed(1);

/** What has been measured on this page. It outlasts a refresh and refused input. */
function openNotes() {
  let notes = { page: location.pathname, page_loads: 0, focus_losses: 0 };
  try {
    const kept = JSON.parse(sessionStorage.getItem("notes"));
    if (kept?.page === notes.page) notes = kept;
  } catch {
    // Storage is blocked, so a refresh starts the measurements again.
  }
  return {
    read: () => notes,
    write(changes) {
      Object.assign(notes, changes);
      try {
        sessionStorage.setItem("notes", JSON.stringify(notes));
      } catch {
        // As above.
      }
    },
  };
}

/** Records the frame in which something first appears. A hidden tab draws none. */
function noteOnset(notes, name) {
  requestAnimationFrame(() => notes.write({ [name]: notes.read()[name] ?? clock() }));
}

function measure(form, notes) {
  notes.write({ page_loads: notes.read().page_loads + 1 });
  noteOnset(notes, "loaded_at");
  addEventListener("blur", () => notes.write({ focus_losses: notes.read().focus_losses + 1 }));

  form.addEventListener("input", ({ target }) => {
    const name = target.dataset.for ?? target.name;
    if (name.startsWith("answer_")) notes.write({ [`changed_${name}`]: clock() });
  });

  let pressed = null;
  form.addEventListener("submit", (event) => {
    if (byId("waiting")) event.preventDefault();
    else pressed = clock(event.timeStamp);
  });
  form.addEventListener("formdata", ({ formData }) => {
    const { page, ...measured } = notes.read();
    const device = { window_width: innerWidth, touch_points: navigator.maxTouchPoints };
    for (const [name, value] of Object.entries({ ...measured, ...device })) formData.set(name, value);
    formData.set("pressed_at", pressed ?? clock());
  });
}

/** A held key or the second half of a double click must not dismiss the page that follows. */
function ignoreCarryOver() {
  addEventListener("keydown", (event) => {
    const submits = event.key === "Enter" || event.target.matches?.("button");
    if (event.repeat && submits && !event.target.matches?.("textarea")) event.preventDefault();
  });
  addEventListener("click", (event) => {
    if (event.detail > 1 && performance.now() < 500 && event.target.closest("button")) {
      event.preventDefault();
    }
  });
}

function reveal(notes) {
  const waiting = byId("waiting");
  if (!waiting) return noteOnset(notes, "shown_at");
  const [navigation] = performance.getEntriesByType("navigation");
  const elapsed = performance.now() - (navigation?.responseStart ?? 0);
  setTimeout(() => {
    waiting.remove();
    document.querySelector("[autofocus]")?.focus();
    noteOnset(notes, "shown_at");
  }, waiting.dataset.ms - elapsed);
}

/** The number in a field, or null. Fields are text, since a number field drops a typed comma. */
function numberIn(field) {
  const number = /^\s*-?\d+\s*$/.test(field.value) ? Number(field.value) : NaN;
  return number >= Number(field.min) && number <= Number(field.max) ? number : null;
}

/** A slider only fills in its field, and has no handle until that holds a number. */
function joinSlider(slider, field) {
  const follow = () => {
    slider.classList.toggle("untouched", numberIn(field) === null);
    slider.value = numberIn(field) ?? slider.value;
  };
  field.addEventListener("input", follow);
  // A tap on the hidden handle's own position changes nothing, and so sends no input event.
  for (const type of ["input", "pointerup"]) {
    slider.addEventListener(type, () => {
      field.value = slider.value;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
  follow();
}

function previewChoice(field) {
  const { you, partner, gain } = field.dataset;
  const show = () => {
    const amount = numberIn(field);
    byId("you").value = amount === null ? "–" : you - amount;
    byId("partner").value = amount === null ? "–" : Number(partner) + gain * amount;
  };
  field.addEventListener("input", show);
  show();
}

/** Only the first press counts: a scanner sends its trigger again with every volume. */
function startOnKey(form, key) {
  const wanted = key === "Space" ? " " : key.toLowerCase();
  addEventListener("keydown", function start(event) {
    if (event.repeat || event.key.toLowerCase() !== wanted) return;
    removeEventListener("keydown", start);
    const pressed = clock(event.timeStamp);
    form.addEventListener("formdata", ({ formData }) => formData.set("pressed_at", pressed));
    form.submit();
  });
}

/** Those later triggers must not end up in the amount. */
function ignoreTrigger(key) {
  addEventListener("keydown", (event) => {
    // Dropping a separator or a sign would turn what must be refused into another number.
    const isTrigger = /^[^.,\-]$/.test(key) && event.key.toLowerCase() === key.toLowerCase();
    if (isTrigger) event.preventDefault();
  });
}

/** The server decides when a game has timed out. This only warns, and then asks it. */
function watchIdleTime(warning) {
  const left = Number(warning.dataset.ms);
  setTimeout(() => (warning.hidden = false), Math.max(left - 60000, left / 2));
  setTimeout(() => location.replace(location.pathname), left + 500);
}

/** Waiting for another person: the server answers with another page once there is news. */
function askUntilDue(pause = 700) {
  setTimeout(async () => {
    try {
      const answer = await fetch(location.href);
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const asking = page.getElementById("asking")?.textContent;
      if (answer.ok && (answer.redirected || asking !== byId("asking").textContent)) {
        return location.replace(answer.url);
      }
    } catch {
      // The server is away, and is asked again.
    }
    askUntilDue(Math.min(1.2 * pause, 2500));
  }, pause);
}

function waitForSession(path) {
  const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}${path}`);
  socket.onmessage = () => location.reload();
  socket.onclose = () => setTimeout(waitForSession, 3000, path);
}

const form = byId("form");
if (form) {
  const notes = openNotes();
  measure(form, notes);
  ignoreCarryOver();
  reveal(notes);
  if (byId("stage")?.dataset.trigger) ignoreTrigger(byId("stage").dataset.trigger);
  for (const slider of form.querySelectorAll("[data-for]")) joinSlider(slider, byId(slider.dataset.for));
  if (byId("amount")) previewChoice(byId("amount"));
  if (byId("asking")) askUntilDue();
  if (byId("idle-warning")) watchIdleTime(byId("idle-warning"));
  const starter = document.querySelector("[data-start-key]");
  if (starter) startOnKey(form, starter.dataset.startKey);
}
const room = document.querySelector("[data-socket]");
if (room) waitForSession(room.dataset.socket);
