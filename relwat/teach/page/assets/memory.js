// The memory map: the policy's ranges, and rows of bytes near the latest accesses.

const LETTERS = { secret: "s", blank: "?", public: "p", none: "" };
const MEANINGS = { exact: "outlined: accessed", reach: "outlined: where it may land", left: "solid: left run", right: "dotted: right run" };

function drawMemory(memory) {
  const ranges = memory.policy.map(([secret, span]) => {
    const level = secret ? "secret" : "public";
    return html("span", { class: level }, `${LETTERS[level]} ${level} ${span}`);
  });
  const kinds = new Set(memory.rows.flatMap((row) => row.cells.map(([kind]) => kind)));
  const legend = [
    ...ranges,
    memory.more > 0 && html("span", {}, `${memory.more} more ranges`),
    kinds.has("blank") && html("span", { class: "blank" }, "? blank, so secret"),
    kinds.has("differs") && html("span", { class: "differs" }, "left above right"),
  ].filter(Boolean);
  const outlines = [...new Set(memory.marks.map((mark) => MEANINGS[mark.who]))];
  fill(byId("memory-title"), outlines.join(", "));
  const start = (row) => Number(row.label.split(" ").at(-1));
  const rows = memory.rows.map((row, index) => [
    index > 0 && start(row) !== start(memory.rows[index - 1]) + row.cells.length && html("span", { class: "skip" }),
    html("span", { class: "address" }, row.label),
    row.cells.map((cell, offset) => {
      const marks = memory.marks.filter((mark) => mark.row === index && mark.first <= offset && offset <= mark.last);
      return byteCell(cell, start(row) + offset, marks);
    }),
  ]);
  fill(
    byId("memory"),
    legend.length > 0 && html("div", { class: "legend" }, legend),
    html("div", { class: "bytes" }, rows),
  );
  const accessed = byId("memory").querySelector(".exact, .reach, .left");
  if (accessed) reveal(byId("memory"), accessed);
}

function byteCell([kind, ...texts], address, marks) {
  const style = ["byte", kind, ...marks.map((mark) => mark.who)].join(" ");
  return html("span", { class: style, title: `${address}: ${texts.join(" ≠ ")}` }, LETTERS[kind] ?? texts.join("\n"));
}
