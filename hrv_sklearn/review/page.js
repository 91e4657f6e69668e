"use strict";
// Turns clicks, drags and keys into requests. The server computes every number.

const CLICK_PIXELS = 8; // How near a click must be to a beat, and how far a drag must go.
const LEAST_SECONDS = 0.1;
const RESULTS = {
  rmssd: ["RMSSD", "ms", 1],
  sdnn: ["SDNN", "ms", 1],
  hr_mean: ["Heart rate", "/min", 1],
  lf: ["LF", "ms²", 1],
  hf: ["HF", "ms²", 1],
  gap_share: ["Gaps", "%", 100],
};
const DONE = { add: "Added a beat", remove: "Removed a beat", keep: "Kept a span", exclude: "Excluded a span" };

const byId = (id) => document.getElementById(id);
// This tab's place and its steps to undo outlast a reload. The path holds the server's token.
const state = JSON.parse(sessionStorage.getItem(location.pathname)) ?? { recording: null, undo: [] };
let cohort = [];
let view = null;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children); // Strings become text, never markup.
  return made;
}

function say(message, isError = false) {
  byId("status").textContent = message;
  byId("status").className = isError ? "error" : "";
}

async function ask(path, options) {
  const answer = await fetch(path, options).catch(() => {
    throw new Error("The command has stopped, so this was not saved. All earlier edits were.");
  });
  if (!answer.ok) throw new Error(await answer.text());
  return answer.json();
}

const get = (name, query) => ask(`${name}?${new URLSearchParams({ recording: state.recording, ...query })}`);
const post = (name, recording, cells) => ask(name, { method: "POST", body: JSON.stringify({ recording, cells }) });

// Actions run one after another, and the page is drawn again when the last has finished.
let queue = Promise.resolve();
let waiting = 0;
function act(action = () => {}) {
  waiting += 1;
  document.body.ariaBusy = "true";
  const complain = (error) => say(error.message, true);
  queue = queue.then(async () => {
    await Promise.resolve().then(action).catch(complain);
    if (waiting === 1) await refresh().catch(complain);
    sessionStorage.setItem(location.pathname, JSON.stringify(state));
    waiting -= 1;
    document.body.ariaBusy = String(waiting > 0);
  });
}

async function refresh() {
  const asked = state.shown;
  const [begin, end] = asked ?? [0, 0];
  const focus = state.focus ?? (begin + end) / 2;
  view = await get("view", { begin, end, focus, row: state.row ?? -1 }).catch((error) => {
    byId("recording").classList.toggle("empty", view === null);
    throw error;
  });
  if (state.shown === asked) state.shown = view.shown;
  state.row = view.row;
  byId("recording").classList.remove("empty");
  if (byId("status").textContent === "Finding its beats…") say("");
  drawRecording(view);
  showTimes(state.shown);
  showResults();
  showEdits();
}

function showRecordings() {
  const items = cohort.map(({ position, name, missing, edits, error }) => {
    const facts = `${edits ? `✎ ${edits} · ` : ""}${error ? "failed" : `${(100 * missing).toFixed(1)}%`}`;
    const labels = [element("span", {}, name), element("span", { className: "quiet" }, facts)];
    const ariaCurrent = position === state.recording ? "true" : null;
    return element("li", {}, element("button", { ariaCurrent, onclick: () => act(() => open(position)) }, ...labels));
  });
  byId("recordings").replaceChildren(...items);
}

function showResults() {
  byId("row").replaceChildren(...view.rows.map(({ name }, at) => new Option(name, at, false, at === view.row)));
  const results = view.results ?? { values: {}, frequencies: [], density: [], bands: {} };
  const lines = Object.entries(RESULTS).flatMap(([name, [label, unit, factor]]) => {
    const value = results.values[name] ?? null;
    const text = value === null ? "undefined" : `${(factor * value).toFixed(2)} ${unit}`;
    return [element("dt", {}, label), element("dd", { id: name, title: value ?? "" }, text)];
  });
  byId("results").replaceChildren(...lines);
  drawSpectrum(results);
}

function showEdits() {
  const items = view.edits.map(({ cells, text, time, problem }) => {
    const label = problem ? `${text} (no effect: ${problem})` : text;
    const go = element("button", { onclick: () => centreOn(time), className: problem && "error" }, label);
    const drop = element("button", { onclick: () => act(() => change("drop", cells)), title: "Delete this edit" }, "✕");
    return element("li", {}, drop, go);
  });
  byId("edits").replaceChildren(...items.reverse());
  byId("undo").disabled = state.undo.length === 0;
  const entry = cohort.find(({ position }) => position === state.recording);
  if (entry.edits !== items.length) {
    entry.edits = items.length;
    showRecordings();
  }
}

function open(position) {
  if (position !== state.recording) Object.assign(state, { recording: position, shown: null, focus: null, row: null });
  const { name, error, remarks } = cohort.find((entry) => entry.position === position);
  view = null;
  byId("name").textContent = name;
  byId("remarks").replaceChildren(...[error, ...remarks].filter(Boolean).map((text) => element("li", {}, text)));
  showRecordings();
  say("Finding its beats…");
}

// Show these times, or as many as fit into the recording. The results follow `focus`.
function goTo(begin, end, focus = null) {
  if (!view) return;
  const [first, last] = view.span;
  const length = Math.min(Math.max(end - begin, LEAST_SECONDS), last - first);
  const start = Math.min(Math.max((begin + end - length) / 2, first), last - length);
  Object.assign(state, { shown: [start, start + length], focus });
  showTimes(state.shown);
  act();
}

const shownSeconds = () => state.shown[1] - state.shown[0];
const middle = () => state.shown[0] + shownSeconds() / 2;
const move = (seconds) => goTo(state.shown[0] + seconds, state.shown[1] + seconds);
const zoom = (factor, time = middle()) => goTo(...state.shown.map((edge) => time + factor * (edge - time)));

// From far away, it also zooms in until single beats can be seen.
function centreOn(time) {
  if (!view) return;
  const half = view.waveform.canClick ? shownSeconds() / 2 : 10;
  goTo(time - half, time + half, time);
}

async function change(name, cells) {
  const saved = await post(name, state.recording, cells);
  state.undo.push([name === "put" ? "drop" : "put", state.recording, saved]);
  if (name === "put") state.focus = (Number(cells.start) + Number(cells.end ?? cells.start)) / 2;
  say(`${name === "put" ? DONE[cells.action] : "Deleted an edit"}, and saved it.`);
}

async function undo() {
  if (state.undo.length === 0) return say("There is nothing to undo in this tab.");
  const [name, recording, cells] = state.undo.pop();
  await post(name, recording, cells);
  if (recording !== state.recording) open(recording);
  say(`Undid ${name === "drop" ? "" : "the deletion of "}${cells.action} at ${cells.start}.`);
}

async function goToDoubt(direction) {
  if (!view) return;
  const from = state.focus ?? state.shown[direction > 0 ? 0 : 1] - direction * 0.001;
  const { time, number, count } = await get("doubt", { time: from, direction });
  if (time === null) return say(`There is no doubtful place ${direction > 0 ? "after" : "before"} this one.`);
  say(`Doubtful place ${number} of ${count}.`);
  centreOn(time);
}

function click(chart, event) {
  const time = chart.timeAt(event.clientX);
  if (chart === charts.overview || !view.waveform.canClick) return centreOn(time);
  const distance = (beat) => Math.abs(chart.clientX(beat) - event.clientX);
  const [nearest] = view.waveform.beats.x.toSorted((a, b) => distance(a) - distance(b));
  const isOnBeat = nearest !== undefined && distance(nearest) <= CLICK_PIXELS && Math.abs(nearest - time) <= 0.15;
  act(async () => {
    const start = isOnBeat ? nearest : event.altKey ? time : await get("snap", { time });
    await change("put", { action: isOnBeat ? "remove" : "add", start: start.toFixed(6) });
  });
}

function drag(chart, from, to, event) {
  const [start, end] = [Math.min(from, to), Math.max(from, to)];
  const action = event.shiftKey ? "keep" : byId("drag").value;
  if (chart === charts.overview) goTo(start, end);
  else if (action === "move") move(from - to);
  else act(() => change("put", { action, start: start.toFixed(3), end: end.toFixed(3) }));
}

function listenTo(chart) {
  let pressed = null;
  const visibleTime = ({ clientX }) => {
    const { start, end } = chart.plot.x_range;
    return Math.min(Math.max(chart.timeAt(clientX), start), end);
  };
  const release = () => {
    pressed = null;
    chart.draw({ dragged: NO_STRIPS });
  };
  chart.element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !view) return;
    pressed = { x: event.clientX, time: visibleTime(event) };
    chart.element.setPointerCapture(event.pointerId);
  }, true);
  chart.element.addEventListener("pointermove", (event) => {
    if (pressed) chart.draw({ dragged: { x0: [pressed.time], x1: [visibleTime(event)] } });
  }, true);
  chart.element.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    if (Math.abs(event.clientX - pressed.x) > CLICK_PIXELS) drag(chart, pressed.time, visibleTime(event), event);
    else if (visibleTime(event) === chart.timeAt(event.clientX)) click(chart, event);
    release();
  }, true);
  chart.element.addEventListener("pointercancel", release, true);
  chart.element.addEventListener("wheel", (event) => {
    if (!view) return;
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move((shownSeconds() * event.deltaX) / 1000);
    else zoom(Math.exp(event.deltaY / 400), chart === charts.overview ? middle() : visibleTime(event));
  }, { capture: true, passive: false });
}

const KEYS = {
  n: () => act(() => goToDoubt(1)),
  p: () => act(() => goToDoubt(-1)),
  u: () => act(undo),
  "+": () => view && zoom(0.5),
  "=": () => view && zoom(0.5),
  "-": () => view && zoom(2),
  arrowleft: () => view && move(-0.8 * shownSeconds()),
  arrowright: () => view && move(0.8 * shownSeconds()),
};

act(async () => {
  await Promise.all(Object.values(charts).map((chart) => chart.show()));
  [charts.overview, charts.intervals, charts.waveform].forEach(listenTo);
  const buttons = { next: "n", previous: "p", undo: "u", "zoom-in": "+", "zoom-out": "-" };
  for (const [id, key] of Object.entries(buttons)) byId(id).onclick = KEYS[key];
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    const action = isShortcut ? key === "z" && !event.shiftKey && KEYS.u : KEYS[key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  addEventListener("focus", () => view && act()); // Another tab may have made edits.
  byId("row").onchange = () => {
    state.row = Number(byId("row").value);
    const start = view.rows[state.row].start ?? state.shown[0];
    goTo(start, start + shownSeconds(), start);
  };
  const listed = await ask("recordings");
  cohort = listed.recordings;
  byId("file").textContent = listed.file;
  open(state.recording ?? (cohort.find(({ error }) => !error) ?? cohort[0]).position);
});
