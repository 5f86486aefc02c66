// The part of the page's address after `#` names the step on show, as in `#run=1&path=2&step=35`.

function writeAddress() {
  const { run, finding, cursor, attempts } = view;
  if (!run) return;
  const parts = new URLSearchParams({ run: data.runs.indexOf(run) + 1 });
  if (finding) parts.set("finding", run.findings.indexOf(finding) + 1);
  else if (attempts.length > 1) parts.set("attempt", attempts.indexOf(cursor) + 1);
  if (cursor && !finding) parts.set("path", cursor.path.number);
  if (cursor) parts.set("step", cursor.slide.number);
  try {
    history.replaceState(null, "", `#${parts}`);
  } catch {
    // A page within a notebook has no address of its own, and some browsers limit how often one may change.
  }
}

/** Shows what the address names. Whatever it leaves out or gets wrong is as when the page is first opened. */
function followAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const number = (name) => (/^\d+$/.test(parts.get(name)) ? Number(parts.get(name)) : undefined);
  if (!data.runs.length) return draw();
  const leaking = data.runs.find((run) => run.verdict === "leak");
  const run = data.runs[number("run") - 1] ?? leaking ?? data.runs.find((run) => run.findings.length) ?? data.runs[0];
  openRun(data.runs.indexOf(run));
  const attempt = view.attempts[number("attempt") - 1];
  const finding = run.findings[number("finding") - 1];
  if (attempt) openAttempt(attempt);
  if (finding) openFinding(finding);
  if (!view.cursor) return;
  const path = view.cursor.numbered(number("path"));
  if (number("step") !== undefined) go(path ?? view.cursor.paths[0], number("step"));
  else if (path) go(path, path.first);
}
