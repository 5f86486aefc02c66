// The panels for the rule that was applied, for the state of the two runs, and for a witness's inputs.

const SIGNS = { safe: "✓ ", leak: "▲ ", doubt: "", plain: "" };
const PROSE = ["settled by", "observed", "replay"];

/** Keeps short bracketed parts of a text on one line. */
function formula(text) {
  if (typeof text !== "string") return text;
  return text.split(/(\w{0,6}′?\[[^[\]]{1,14}\][)⟩]*|\([^()]{1,16}\))/).map((part, i) => (i % 2 ? html("span", { class: "whole" }, part) : part));
}

/** `offers` are buttons for where to go from here, by the title or the tone of the remark they belong to. */
function drawStep(slide, offers) {
  fill(byId("step-title"), slide.place);
  const sides = slide.changes.length > 1 ? ["left run: ", "right run: "] : [""];
  const change = (text, index, all) => [html("span", {}, formula(text), index + 1 < all.length && ","), " "];
  fill(
    byId("step"),
    html("p", { class: "headline" }, html("span", { class: "rule" }, slide.rule), slide.instruction),
    slide.changes.map((changes, side) => html("p", { class: "change" }, html("b", {}, sides[side]), changes.map(change))),
    slide.remarks.map((remark) => remarkBox(remark, offers[remark.title] ?? offers[remark.tone])),
    slide.definitions.map((text) => html("p", { class: "definition" }, html("b", {}, "where "), formula(text))),
  );
}

function remarkBox({ tone, title, summary, rows }, buttons) {
  const row = ([label, text]) => [html("dt", {}, label), html("dd", { class: classes({ formula: !PROSE.includes(label) }) }, formula(text))];
  return html(
    "div",
    { class: `remark ${tone}` },
    html("p", {}, html("b", {}, SIGNS[tone], title, ": "), summary),
    rows.length > 0 && html("dl", {}, rows.map(row)),
    buttons,
  );
}

function runsTable(single, ...rows) {
  const heads = single ? [html("th", { colspan: 3 }, "value")] : ["left run", "", "right run"].map((text) => html("th", {}, text));
  return html("table", {}, html("thead", {}, html("tr", {}, html("th", {}), heads)), html("tbody", {}, rows));
}

function pairRow([name, left, right, differs, changed]) {
  const cells = differs
    ? [html("td", { class: "side" }, formula(left)), html("td", { class: "sign" }, "≠"), html("td", { class: "side" }, formula(right))]
    : html("td", { class: "shared", colspan: 3 }, left);
  return html("tr", { class: classes({ differs, changed }) }, html("th", { scope: "row", title: name }, name), cells);
}

const wideRow = (style, text) => html("tr", {}, html("td", { class: style, colspan: 4 }, text));

function drawState(slide, single) {
  const heading = (name, symbol) => html("tr", {}, html("th", { class: "part", colspan: 4 }, name, " ", html("var", {}, symbol)));
  const part = (name, symbol, { rows, more }) => [
    heading(name, symbol),
    rows.map(pairRow),
    more > 0 && wideRow("none", `${more} more`),
    !rows.length && wideRow("none", "empty"),
  ];
  const facts = slide.facts?.length ? slide.facts : ["true"];
  const table = runsTable(
    single,
    part("Locals", "lv", slide.locals),
    part("Stack", "st", slide.stack),
    slide.facts && [heading("Path condition", "pc"), facts.map((fact) => wideRow("fact", fact))],
    slide.globals.rows.length > 0 && part("Globals", "", slide.globals),
    slide.calls.length > 0 && [heading("Called from", ""), slide.calls.map((call) => wideRow("fact", call))],
  );
  fill(byId("state"), table);
}

function drawInputs(finding) {
  fill(byId("inputs-title"), `from ${finding.secrets}`);
  const words = (mine, others) => mine.map((word, i) => [i > 0 && " ", word === others[i] ? word : html("b", {}, word)]);
  const row = ([label, left, right]) => pairRow([label, words(left, right), words(right, left), left.join() !== right.join(), false]);
  fill(byId("inputs"), runsTable(false, finding.inputs.map(row), finding.more > 0 && wideRow("none", `${finding.more} more rows are in the report`)));
}

/** A finding that has no replay to step through. */
function drawFinding(finding) {
  const reason = finding.reason ?? "Its replay is left out. The inputs of its witness make the runs part here.";
  fill(byId("step-title"), finding.where);
  fill(byId("step"), remarkBox({ tone: finding.reason ? "doubt" : "leak", title: finding.tone, summary: finding.sentence, rows: [] }), html("p", {}, reason));
}
