// The inheritance diagram: a column for each generation, bases on the left.

const BOX_HEIGHT = 40;
const BOX_GAP = { x: 52, y: 10 };

function hierarchyDiagram({ classes, edges: derivations }) {
  const columns = [...groupBy(classes.keys(), (at) => classes[at].rank)]
    .sort(([a], [b]) => a - b)
    .map(([, column]) => column);
  const tallest = Math.max(...columns.map((column) => column.length));
  const pitch = BOX_HEIGHT + BOX_GAP.y;
  const boxes = [];
  let x = 2;
  for (const column of columns) {
    const longest = Math.max(
      ...column.map((at) => Math.max(classes[at].name.length, classes[at].link?.mod.length ?? 0)),
    );
    const width = longest * 7.6 + 24;
    // A short column is centred on a taller one, but stays on the first screen.
    const top = 2 + (Math.max(0, Math.min(tallest, 9) - column.length) * pitch) / 2;
    column.forEach((at, row) => (boxes[at] = { x, y: top + row * pitch, width }));
    x += width + BOX_GAP.x;
  }

  const picture = svg(
    "svg",
    {
      class: "hierarchy",
      width: x - BOX_GAP.x + 2,
      height: tallest * pitch,
      role: "group",
      "aria-label": "Inheritance diagram",
    },
    svg("defs", {}, arrowhead("base", 12)),
    derivations.map((derivation) => derivationPath(derivation, boxes)),
    classes.map((relative, at) => classBox(relative, boxes[at], at === 0)),
  );
  return html("div", { class: "scroller" }, picture);
}

function derivationPath({ base, derived, access, is_virtual }, boxes) {
  const [from, to] = [boxes[derived], boxes[base]];
  const [startY, endY, endX] = [from.y + BOX_HEIGHT / 2, to.y + BOX_HEIGHT / 2, to.x + to.width];
  const d = `M${from.x} ${startY} H${endX + BOX_GAP.x / 2} V${endY} H${endX}`;
  const title = svg("title", {}, `${access}${is_virtual ? " virtual" : ""} base`);
  return svg(
    "path",
    { d, class: `derivation ${access === "public" ? "" : "restricted"}`, "marker-end": "url(#arrow-base)" },
    title,
  );
}

function classBox({ name, link }, { x, y, width }, isOwn) {
  const parts = [
    svg("rect", { x, y, width, height: BOX_HEIGHT, rx: 6 }),
    svg("text", { x: x + 12, y: y + (link ? 17 : 24), class: "code" }, name),
    link && svg("text", { x: x + 12, y: y + 32, class: "owner" }, link.mod),
  ];
  return link && !isOwn
    ? svg("a", { href: declRoute(link) }, parts)
    : svg("g", { class: isOwn ? "own" : "foreign" }, parts);
}
