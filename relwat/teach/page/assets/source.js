// The source panel: the running instruction, and the leaks.

function drawSource(source) {
  const panel = byId("source");
  fill(byId("source-title"), source?.title);
  if (!source) return fill(panel);
  const rows = source.chunks.flatMap((chunk) => chunk.rows);
  const width = Math.max(...rows.map(([label]) => label.length));
  const lines = rows.map(([label, ...rest], index) => sourceLine(label.padStart(width), ...rest, index === source.row ? source : null));
  const [before, after] = source.more.map((more) => more && html("div", { class: "line" }, html("span", { class: "label" }, "⋮")));
  fill(panel, before, lines, after);
  reveal(panel, lines[source.row]);
}

function sourceLine(label, text, original, marks, running) {
  const characters = Array.from(text); // Columns count code points.
  const indent = original ? 0 : Math.max(text.search(/\S/), 0);
  const comment = original || text.includes('"') ? -1 : characters.findIndex((c, i) => c === ";" && characters[i + 1] === ";");
  const spans = [...marks, ...(running ? [running] : [])];
  const forms = characters.flatMap((c, i) => (c === "(" && characters[i - 1] === " " ? [i] : []));
  const edges = [indent, comment, characters.length, ...forms, ...spans.flatMap(({ start, stop }) => [start, stop])];
  const cuts = [...new Set(edges)].filter((edge) => edge >= indent).sort((a, b) => a - b);
  // A long line breaks before a form or a comment, if it can.
  const pieces = cuts.slice(1).map((stop, index) => {
    const start = cuts[index];
    const within = (span) => span && span.start <= start && stop <= span.stop;
    const prose = original || (0 <= comment && comment <= start);
    const style = classes({ running: within(running), marked: marks.some(within), prose, whole: !prose && stop - start < 32 });
    const piece = html("span", { class: style }, characters.slice(start, stop).join(""));
    return [(forms.includes(start) || start === comment) && html("wbr", {}), piece];
  });
  const tags = marks.map(({ tone, kind }) => html("span", { class: `tag ${tone}` }, `${tone === "leak" ? "▲" : "?"} ${kind} ${tone}`));
  return html(
    "div",
    { class: classes({ line: true, now: running, original }) },
    html("span", { class: "label" }, label),
    html("span", { class: "indent" }, " ".repeat(indent)),
    html("span", { class: "text" }, pieces, tags),
  );
}
