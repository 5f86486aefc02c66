// What is on show, and the keys and buttons that change it.

const data = unpack(JSON.parse(byId("table").textContent));
const view = { run: null, finding: null, cursor: null, attempts: [], analysis: null, zoom: 1 };

const VERDICTS = { leak: "▲ leak", verified: "✓ verified", unknown: "? unknown" };
const MOST_TABS = 4;
const TARGETS = {
  forward: () => true,
  check: (slide) => slide.check,
  fork: (slide) => slide.forks.length > 0,
  leak: (slide) => slide.leak,
};

function openRun(index) {
  const run = (view.run = data.runs[index]);
  view.attempts = run.attempts.map((film) => new Cursor(film).open());
  const leaks = ({ paths }) => paths.flatMap((path) => path.slides).filter(TARGETS.leak).length;
  view.analysis = view.attempts.reduce((best, next) => (leaks(next) >= leaks(best) ? next : best), view.attempts[0]);
  byId("runs").value = index;
  byId("verdict").className = run.verdict ?? "";
  fill(byId("verdict"), VERDICTS[run.verdict] ?? "concrete");
  document.title = `relwat: ${run.title}`;
  openFinding(view.analysis ? null : run.findings[0]);
}

/** Shows a finding, with its witness at the step where the runs part; or without one, the analysis. */
function openFinding(finding) {
  view.finding = finding;
  view.cursor = finding ? finding.film && new Cursor(finding.film) : view.analysis;
  if (finding?.film) view.cursor.choose(view.cursor.path, Infinity);
  drawTabs();
  draw();
}

function openAttempt(cursor) {
  view.analysis = cursor;
  openFinding(null);
}

function go(path, number) {
  if (path.slides.length) view.cursor.choose(path, number);
  draw();
}

function seek(target, direction = 1) {
  const found = view.cursor?.find(TARGETS[target], direction);
  if (found) go(...found);
}

function changePath(direction) {
  const { cursor } = view;
  if (!cursor) return;
  const other = cursor.alternatives.at(direction > 0 ? -1 : 0);
  const neighbour = cursor.paths[cursor.paths.indexOf(cursor.path) + direction];
  if (other) go(other, cursor.slide.number);
  else if (neighbour) go(neighbour, neighbour.first);
}

/** Equal data is one object, so a finding and the step that found it have the same source. */
function findingHere() {
  const slide = view.cursor?.slide;
  return view.run.findings.find((finding) => finding.source === (slide?.leakAt ?? slide?.source));
}

function toggleWitness() {
  openFinding(view.finding && view.analysis ? null : (findingHere() ?? view.run.findings[0]));
}

function zoom(factor) {
  view.zoom = Math.min(Math.max(view.zoom * factor, 0.5), 3);
  document.documentElement.style.setProperty("--zoom", view.zoom);
  draw();
}

function drawTabs() {
  const { run, finding } = view;
  const name = (one) => `${one.tone === "leak" ? "witness" : "suspect"}: ${one.kind}, ${one.where}`;
  const tab = (text, current, click) => html("button", { "aria-current": current, click }, text);
  const menu = html(
    "select",
    { "aria-label": "Witness", "aria-current": Boolean(finding), change: () => openFinding(run.findings[menu.selectedIndex - 1]) },
    html("option", { disabled: "" }, `${run.findings.length} findings…`),
    run.findings.map((one) => html("option", {}, name(one))),
  );
  menu.selectedIndex = run.findings.indexOf(finding) + 1;
  const findings = view.attempts.length + run.findings.length > MOST_TABS && run.findings.length > 1 ? menu : run.findings.map((one) => tab(name(one), one === finding, () => openFinding(one)));
  const several = view.attempts.length > 1;
  const attempts = view.attempts.map((cursor, index) =>
    tab(several ? `attempt ${index + 1}` : "analysis", cursor === view.cursor, () => openAttempt(cursor)),
  );
  fill(byId("films"), (several || run.findings.length > 0) && attempts, findings);
}

function drawControls() {
  const { cursor, finding, run } = view;
  for (const target of Object.keys(TARGETS)) byId(target).disabled = !cursor?.find(TARGETS[target]);
  byId("back").disabled = !cursor?.index;
  Object.assign(byId("slider"), { disabled: !cursor, max: (cursor?.route.length ?? 1) - 1, value: cursor?.index ?? 0 });
  const path = cursor?.film.paths.length > 1 ? `path ${cursor.path.number}, ` : "";
  fill(byId("position"), cursor && `${path}step ${cursor.slide.number} of ${cursor.path.last}`);
  const notes = [...data.notes, ...(finding ? [] : (run?.notes ?? [])), ...(cursor?.film.notes ?? [])];
  fill(byId("notes"), notes.map((note) => html("li", {}, note))).hidden = !notes.length;
}

function draw() {
  const { cursor, finding, run } = view;
  const slide = cursor?.slide;
  const concrete = !run?.verdict;
  drawControls();
  byId("tree-panel").hidden = !cursor || Boolean(finding) || concrete;
  byId("inputs-panel").hidden = !finding?.inputs;
  byId("memory-panel").hidden = !slide?.memory.rows.length;
  if (finding?.inputs) drawInputs(finding);
  if (slide) drawSlide(slide, concrete);
  else {
    for (const id of ["step", "step-title", "state"]) fill(byId(id));
    if (finding) drawFinding(finding);
    else fill(byId("step"), run ? "No step of this run was recorded." : "Nothing was analysed or invoked.");
  }
  drawSource((slide ?? finding)?.source);
  writeAddress();
}

function drawSlide(slide, concrete) {
  const { cursor, finding } = view;
  const button = (key, text, click) => html("button", { click }, html("kbd", {}, key), " ", text);
  drawStep(slide, {
    fork: cursor.alternatives.map((path) => button("↓", `follow path ${path.number}`, () => go(path, slide.number))),
    leak: !finding && findingHere() && button("W", "replay the witness", toggleWitness),
  });
  const skipped = slide.number - (cursor.route[cursor.index - 1]?.number ?? -1) - 1;
  if (skipped > 0) byId("step").prepend(html("p", { class: "aside" }, `⋮ ${skipped.toLocaleString("en")} steps before this one are left out`));
  drawState(slide, concrete);
  drawMemory(slide.memory);
  if (!byId("tree-panel").hidden) drawTree(cursor, go);
}

const KEYS = {
  arrowright: () => seek("forward"),
  pagedown: () => seek("forward"),
  arrowleft: () => seek("forward", -1),
  pageup: () => seek("forward", -1),
  arrowdown: () => changePath(1),
  arrowup: () => changePath(-1),
  home: () => view.cursor && go(view.cursor.path, 0),
  end: () => view.cursor && go(view.cursor.path, Infinity),
  c: (event) => seek("check", event.shiftKey ? -1 : 1),
  f: (event) => seek("fork", event.shiftKey ? -1 : 1),
  l: (event) => seek("leak", event.shiftKey ? -1 : 1),
  w: () => view.run && toggleWitness(),
  "+": () => zoom(1.1),
  "=": () => zoom(1.1),
  "-": () => zoom(1 / 1.1),
  "?": () => byId("help").showModal(),
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  const inMenu = event.target.tagName === "SELECT" && ["ArrowUp", "ArrowDown"].includes(event.key);
  if (!action || inMenu || byId("help").open || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(event);
});
for (const target of Object.keys(TARGETS)) byId(target).addEventListener("click", () => seek(target));
byId("back").addEventListener("click", KEYS.arrowleft);
byId("help-button").addEventListener("click", KEYS["?"]);
byId("slider").addEventListener("input", (event) => go(view.cursor.path, view.cursor.route[event.target.value].number));
byId("runs").addEventListener("change", (event) => openRun(Number(event.target.value)));

fill(byId("runs"), data.runs.map((run, index) => html("option", { value: index }, run.title)));
byId("runs").hidden = byId("verdict").hidden = !data.runs.length;
window.addEventListener("hashchange", followAddress);
followAddress();
