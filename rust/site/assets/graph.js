// The module graph: users above what they use, and each tangle as a ring.

const CHARACTER_WIDTH = 7.4;
const GRAPH_WIDTH = 1000;
const ROW_GAP = 46;

function graphView() {
  const { places, width, height, extents } = placeModules();
  const implied = impliedEdges();
  const paths = new Map(edges.map((edge) => [edge, edgePath(edge, places, implied(edge))]));
  const panel = html("aside", { class: "card panel", tabindex: -1, "aria-label": "Details" });
  const nodes = new Map();

  const highlight = (module) => {
    picture.classList.toggle("focused", Boolean(module));
    picture.querySelectorAll(".near").forEach((element) => element.classList.remove("near"));
    if (!module) return;
    const own = [...module.out, ...module.in];
    const near = own.flatMap((edge) => [paths.get(edge), nodes.get(edge.from), nodes.get(edge.to)]);
    [nodes.get(module), ...near].forEach((element) => element.classList.add("near"));
  };
  const choose = (module) => {
    setChildren(panel, modulePanel(module));
    highlight(module);
  };
  // Top to bottom, as the eye and the Tab key go.
  for (const module of [...modules].reverse()) {
    const node = graphNode(module, places.get(module));
    node.addEventListener("mouseenter", () => highlight(module));
    node.addEventListener("mouseleave", () => highlight(null));
    node.addEventListener("focus", () => choose(module));
    node.addEventListener("click", () => choose(module));
    node.addEventListener("keydown", (event) => event.key === "Enter" && panel.querySelector("a").focus());
    nodes.set(module, node);
  }

  const picture = svg(
    "svg",
    {
      class: "graph",
      viewBox: `0 0 ${width} ${height}`,
      style: `max-width: ${width}px`,
      role: "group",
      "aria-label": "Module graph",
    },
    svg("defs", {}, arrowhead("forward", 9), arrowhead("backward", 9)),
    bands.map((band) => {
      const { top, bottom } = extents.get(band[0].band);
      return svg(
        "g",
        { class: "band" },
        svg("rect", { x: 0, y: top - 7, width, height: bottom - top + 14, rx: 7 }),
        svg("text", { x: 8, y: top + 8 }, bandName(band)),
      );
    }),
    [...paths.values()],
    [...nodes.values()],
  );
  setChildren(
    panel,
    html("h2", {}, "Layers and tangles"),
    html("p", {}, "A module is above those that it uses. Modules that all depend on each other form a ring."),
    html(
      "p",
      { class: "muted" },
      "Outside rings, a dependency that follows from others is hidden. Point at a module, or Tab to it, to see all of its own.",
    ),
  );
  const key = legend([
    ["forward", "uses"],
    ["backward", "uses that close a cycle"],
    ...(forbidden.length ? [["forbidden", "forbidden by modules.yaml (dashed)"]] : []),
  ]);
  return html(
    "div",
    { class: "split" },
    html("section", { class: "card" }, html("h1", {}, "Module graph"), key, picture),
    panel,
  );
}

/** The size of a group's drawing, and the radius of its ring. */
function measure(group) {
  const label = Math.max(...group.map((module) => module.name.length)) * CHARACTER_WIDTH;
  if (group.length === 1) return { group, radius: 0, width: label + 44, height: 30 };
  const radius = Math.max(46, group.length * 8.5);
  const isRadial = group.length > 8;
  return {
    group,
    radius,
    isRadial,
    width: 2 * (radius + label + 24),
    height: 2 * (radius + (isRadial ? label * 0.8 : 0) + 26),
  };
}

/** Rows of groups from the highest layer down. A layer that is too wide takes several. */
function graphRows() {
  const rows = [];
  for (const layer of [...groupBy(groups, (group) => group[0].layer).values()].reverse()) {
    rows.push({ boxes: [], width: 0 });
    for (const box of layer.map(measure)) {
      if (rows.at(-1).width > 0 && rows.at(-1).width + box.width > GRAPH_WIDTH)
        rows.push({ boxes: [], width: 0 });
      rows.at(-1).boxes.push(box);
      rows.at(-1).width += box.width;
    }
  }
  return rows;
}

function placeModules() {
  const rows = graphRows();
  const width = Math.max(GRAPH_WIDTH * 0.8, ...rows.map((row) => row.width));
  const places = new Map();
  const extents = new Map();
  let top = 8;
  for (const row of rows) {
    // Each goes below its users, so that fewer edges cross.
    const pull = (box) => {
      const users = box.group
        .flatMap((module) => module.in)
        .map((edge) => places.get(edge.from)?.x)
        .filter(isPresent);
      return users.length ? users.reduce((a, b) => a + b) / users.length : width / 2;
    };
    const height = Math.max(...row.boxes.map((box) => box.height));
    const gap = (width - row.width) / (row.boxes.length + 1);
    let left = gap;
    for (const box of row.boxes.sort((a, b) => pull(a) - pull(b))) {
      const centre = { x: left + box.width / 2, y: top + height / 2 };
      box.group.forEach((module, at) => {
        const angle = Math.PI / 2 + (2 * Math.PI * (at + 0.5)) / box.group.length;
        places.set(module, {
          x: centre.x + box.radius * Math.cos(angle),
          y: centre.y + box.radius * Math.sin(angle),
          angle,
          centre,
          box,
        });
      });
      left += box.width + gap;
    }
    const { band } = row.boxes[0].group[0];
    extents.set(band, { top: extents.get(band)?.top ?? top, bottom: top + height });
    top += height + ROW_GAP;
  }
  return { places, extents, width, height: Math.max(top - ROW_GAP + 8, 1) };
}

/** Tells whether an edge between groups follows from a longer path, or repeats a heavier one. */
function impliedEdges() {
  const reach = [];
  const indirect = [];
  const heaviestTo = [];
  groups.forEach((group, at) => {
    const leaving = group.flatMap((module) => module.out).filter((edge) => edge.to.group < at);
    heaviestTo[at] = new Map(leaving.sort((a, b) => a.uses - b.uses).map((edge) => [edge.to.group, edge]));
    const targets = [...heaviestTo[at].keys()];
    indirect[at] = targets.reduce((bits, target) => bits | reach[target], 0n);
    reach[at] = targets.reduce((bits, target) => bits | (1n << BigInt(target)), indirect[at]);
  });
  return (edge) => {
    const [from, to] = [edge.from.group, edge.to.group];
    return !edge.rule && to < from && (((indirect[from] >> BigInt(to)) & 1n) === 1n || heaviestTo[from].get(to) !== edge);
  };
}

function edgePath(edge, places, isImplied) {
  const [from, to] = [places.get(edge.from), places.get(edge.to)];
  const towards = (start, goal, distance) => {
    const length = Math.hypot(goal.x - start.x, goal.y - start.y) || 1;
    return `${start.x + ((goal.x - start.x) * distance) / length} ${start.y + ((goal.y - start.y) * distance) / length}`;
  };
  let d;
  if (from.box === to.box) {
    // Bent to one side, so that the two edges of a pair stay apart.
    const mix = (axis) => (from[axis] + to[axis]) * 0.22 + from.centre[axis] * 0.56;
    const bend = { x: mix("x") + (to.y - from.y) * 0.1, y: mix("y") - (to.x - from.x) * 0.1 };
    d = `M${towards(from, bend, 7)} Q${bend.x} ${bend.y} ${towards(to, bend, 8)}`;
  } else {
    // An edge against the layers goes up, beside the one that comes down.
    const way = to.y < from.y ? -1 : 1;
    const [start, end] = [from.y + way * (from.box.radius ? 7 : 14), to.y - way * (to.box.radius ? 8 : 15)];
    const [left, right] = [from, to].map((place) => place.x + (way < 0 && !place.box.radius ? 12 : 0));
    d = `M${left} ${start} C${left} ${(start + end) / 2} ${right} ${(start + end) / 2} ${right} ${end}`;
  }
  const kind = edge.isBackward || edge.rule ? "backward" : "forward";
  const isCrowded = from.box === to.box && from.box.isRadial;
  const className = `edge ${kind} ${isImplied ? "implied" : ""} ${isCrowded ? "crowded" : ""} ${edge.rule ? "forbidden" : ""}`;
  return svg("path", {
    d,
    class: className,
    "stroke-width": 0.8 + 1.8 * weightOf(edge),
    "marker-end": `url(#arrow-${kind})`,
  });
}

function graphNode(module, { x, y, angle, box }) {
  const label = `${module.name}: uses ${counted(module.out.length, "module")}, used by ${module.in.length}`;
  const attributes = {
    class: "node",
    tabindex: 0,
    role: "button",
    "aria-label": label,
    transform: `translate(${x} ${y})`,
  };
  if (!box.radius) {
    const width = box.width - 18;
    return svg(
      "g",
      attributes,
      svg("rect", { x: -width / 2, y: -14, width, height: 28, rx: 7 }),
      svg("text", { "text-anchor": "middle" }, module.name),
    );
  }
  const isLeft = Math.cos(angle) < 0;
  const turn = box.isRadial ? (angle * 180) / Math.PI + (isLeft ? 180 : 0) : 0;
  const text = {
    x: isLeft ? -12 : 12,
    "text-anchor": isLeft ? "end" : "start",
    transform: `rotate(${turn})`,
  };
  return svg("g", attributes, svg("circle", { r: 6 }), svg("text", text, module.name));
}

function modulePanel(module) {
  const list = (heading, own) =>
    own.length > 0 && [
      html("h3", {}, heading),
      pagedList(
        "rows",
        [...own].sort((a, b) => b.uses - a.uses),
        edgeRow,
      ),
    ];
  return [
    html("h2", {}, moduleLink(module.name)),
    module.description && html("p", { class: "muted" }, module.description),
    list("uses", module.out),
    list("used by", module.in),
  ];
}
