// The tree of paths: a lane for each, with time running from left to right.

const TREE = { width: 580, lane: 54, left: 86, right: 98 };
const CLEAR = 21; // Labels stay so far from a step, which leaves room for the ring around it.

/** The paths from top to bottom. Later forks lie nearer to their parent, so that no edges cross. */
function lanesOf(paths, parent = null) {
  const children = paths.filter((path) => path.parent === parent).sort((a, b) => b.first - a.first);
  return children.flatMap((path) => [path, ...lanesOf(paths, path.number)]);
}

const isStage = (slide) => ["havoc", "assert", "join"].includes(slide.rule);

/** Gives a step its place. The steps where something happens are evenly spaced, however far apart they are. */
function timeScale(paths) {
  const events = (path) => path.slides.filter((slide) => slide.leak || isStage(slide)).map((slide) => slide.number);
  const marks = [...new Set(paths.flatMap((path) => [path.first, path.last, ...events(path)]))].sort((a, b) => a - b);
  const unit = (TREE.width - TREE.left - TREE.right) / Math.max(marks.length - 1, 1);
  return (number) => {
    const next = Math.max(marks.findIndex((mark) => mark >= number), 0);
    const short = next ? (marks[next] - number) / (marks[next] - marks[next - 1]) : 0;
    return TREE.left + unit * (next - short);
  };
}

function ending(end) {
  const words = { returned: "returns", trapped: "traps", covered: "repeats", given: "given up", joined: "joins", excluded: "excluded" };
  return words[end.split(/[ :]/)[0]] ?? "…";
}

function drawTree(cursor, go) {
  const lanes = lanesOf(cursor.film.paths);
  const x = timeScale(lanes);
  const y = (path) => TREE.lane * (lanes.indexOf(path) + 0.4);
  const edge = (path, last, style) => {
    const from = path.parent === null ? y(path) : y(cursor.numbered(path.parent));
    return svg("path", { class: style, d: `M ${x(path.first)} ${from} V ${y(path)} H ${x(last)}` });
  };
  const lane = (path) => [
    svg("rect", { class: "target", x: 0, y: y(path) - TREE.lane / 2, width: TREE.width, height: TREE.lane, click: () => go(path, path.first) }, svg("title", {}, [path.condition, path.end].filter(Boolean).join(": "))),
    edge(path, path.last, "edge"),
    svg("text", { x: 0, y: y(path) + 5, "font-weight": path === cursor.path ? "bold" : "normal" }, `path ${path.number}`),
    svg("text", { x: x(path.last) + CLEAR, y: y(path) + 5 }, ending(path.end)),
    path.condition && svg("text", { class: "condition", x: x(path.first) + 12, y: y(path) - CLEAR }, shorten(path.condition, (TREE.width - x(path.first)) / 9 - 2)),
  ];
  const node = (style, shape, path, number) => svg("path", { class: `node ${style}`, d: `M ${x(number)} ${y(path)} ${shape}`, click: () => go(path, number) });
  const nodes = (path) => [
    path.parent !== null && node("fork", "m -7 0 a 7 7 0 1 0 14 0 a 7 7 0 1 0 -14 0", cursor.numbered(path.parent), path.first),
    path.slides.filter(isStage).map((slide) => node("loop", "m 0 -9 l 9 9 l -9 9 l -9 -9 z", path, slide.number)),
  ];
  const leaks = (path) => path.slides.filter((slide) => slide.leak).map((slide) => node("leak", "m 0 -12 l 11 19 h -22 z", path, slide.number));
  const taken = cursor.lineage.map(({ path, last }) => edge(path, path === cursor.path ? last : last + 1, "edge taken"));
  const [halo, here] = ["halo", "here"].map((style) => svg("circle", { class: style, cx: x(cursor.slide.number), cy: y(cursor.owner), r: 14 }));
  const box = `0 0 ${TREE.width} ${TREE.lane * (lanes.length - 0.2)}`;
  fill(byId("tree"), svg("svg", { viewBox: box, role: "img", "aria-label": "The tree of paths" }, halo, lanes.map(lane), taken, lanes.map(nodes), lanes.map(leaks), here));
  reveal(byId("tree"), here);
}

function shorten(text, most) {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}
