// The dependency matrix. A row uses a column, and modules come after those they use, so a cell above the
// diagonal closes a cycle. Only cells with uses are elements: there may be a million empty ones.

let matrix;

async function matrixView(parameters) {
  matrix ??= makeMatrix();
  const [from, to] = ["from", "to"].map((name) => moduleByName.get(parameters.get(name)));
  const edge = from?.out.find((each) => each.to === to);
  const content = edge ? await edgePanel(edge, parameters.get("at")) : cutsPanel();
  const hadFocus = matrix.panel.contains(document.activeElement);
  setChildren(matrix.panel, content);
  matrix.panel.scrollTop = 0;
  if (hadFocus) matrix.panel.focus();
  matrix.select(edge);
  return matrix.element;
}

function makeMatrix() {
  const rows = modules.map((module) => matrixRow(module));
  const area = (first, last) => `grid-area: ${first + 2} / ${first + 2} / ${last + 3} / ${last + 3}`;
  const tangles = groups.filter((group) => group.length > 1);
  const columnHeads = modules.map((module) =>
    html("span", { class: "column-head", style: `grid-column: ${module.position + 2}` }, module.name),
  );
  const rowHeads = modules.map((module) =>
    html(
      "a",
      {
        class: "row-head",
        href: moduleRoute(module.name),
        tabindex: -1,
        style: `grid-row: ${module.position + 2}`,
      },
      module.name,
    ),
  );
  const grid = html(
    "div",
    {
      class: `matrix ${modules.length <= 14 ? "roomy" : ""}`,
      style: `--size: ${modules.length}`,
      role: "group",
      "aria-label": "Dependency matrix. Arrow keys move, Enter opens.",
    },
    html("div", { class: "ruled", style: area(0, modules.length - 1) }),
    tangles.map((group) =>
      html("div", { class: "tangle", style: area(group[0].position, group.at(-1).position) }),
    ),
    bands.map((band) => {
      const rows = `grid-row: ${band[0].position + 2} / ${band.at(-1).position + 3}`;
      return [
        html("div", { class: "band", style: `${rows}; grid-column: 2 / ${modules.length + 2}` }),
        html("span", { class: "band-name", style: `${rows}; grid-column: ${modules.length + 2}` }, bandName(band)),
      ];
    }),
    rows.map((row) => row.map((cell) => cell.element)),
    rowHeads,
    columnHeads,
    html("span", { class: "corner" }, "row uses column"),
  );

  const cells = new Map(rows.flat().map((cell) => [cell.element, cell]));
  let current = rows[0]?.[0];
  const lightHeads = (cell) => {
    grid.querySelectorAll(".lit").forEach((head) => head.classList.remove("lit"));
    if (cell) [rowHeads[cell.row], columnHeads[cell.column]].forEach((head) => head.classList.add("lit"));
  };
  // One cell is in the tab order, so Tab leaves the matrix for the panel.
  const moveTo = (cell) => {
    if (!cell) return;
    current.element.tabIndex = -1;
    current = cell;
    cell.element.tabIndex = 0;
    lightHeads(cell);
  };
  if (current) current.element.tabIndex = 0;
  grid.addEventListener("focusin", (event) => moveTo(cells.get(event.target)));
  grid.addEventListener("mouseover", (event) => lightHeads(cells.get(event.target)));
  grid.addEventListener("keydown", (event) => {
    const next = !event.altKey && !event.metaKey && neighbour(rows, current, event.key);
    if (!next) return;
    event.preventDefault();
    next.element.focus();
  });

  const panel = html("aside", { class: "card panel", tabindex: -1, "aria-label": "Details" });
  const key = legend([
    ["forward", "uses, stronger for more"],
    ["backward", "uses that close a cycle"],
    ...(forbidden.length ? [["forbidden", "forbidden by modules.yaml"]] : []),
    ["tangle", "modules that all depend on each other"],
  ]);
  const board = html(
    "section",
    { class: "card" },
    html("h1", {}, "Dependency matrix"),
    key,
    html("div", { class: "scroller" }, grid),
  );
  return {
    panel,
    element: html("div", {}, headline(), html("div", { class: "split" }, board, panel)),
    select(edge) {
      grid.querySelector("[aria-current]")?.removeAttribute("aria-current");
      const cell = edge && rows[edge.from.position].find((each) => each.edge === edge);
      cell?.element.setAttribute("aria-current", "true");
      moveTo(cell);
    },
  };
}

/** The cells of a row from left to right. The one on the diagonal leads to the module's page. */
function matrixRow(module) {
  const row = module.position;
  const cell = (column, edge, attributes, style, text) => {
    const all = {
      ...attributes,
      "aria-label": attributes.title,
      tabindex: -1,
      style: `grid-area: ${row + 2} / ${column + 2}; ${style}`,
    };
    return { row, column, edge, element: html("a", all, text) };
  };
  const used = module.out.map((edge) => {
    // Neither dark nor light digits can be read on the shades just below full, so those are skipped.
    const isHeavy = weightOf(edge) > 0.75;
    const faintest = edge.isBackward ? 0.3 : 0.14;
    const opacity = isHeavy ? 1 : faintest + (0.75 - faintest) * weightOf(edge);
    const className = `cell ${edge.isBackward ? "backward" : "forward"} ${isHeavy ? "heavy" : ""} ${edge.rule ? "forbidden" : ""}`;
    const text = edge.uses < 1000 ? edge.uses : `${Math.round(edge.uses / 1000)}k`;
    const attributes = { class: className, href: edgeRoute(edge), title: describeEdge(edge) };
    return cell(edge.to.position, edge, attributes, `--weight: ${opacity.toFixed(2)}`, text);
  });
  const own = cell(
    row,
    null,
    { class: "cell diagonal", href: moduleRoute(module.name), title: `Module ${module.name}` },
    "",
    "",
  );
  return [...used, own].sort((a, b) => a.column - b.column);
}

function neighbour(rows, cell, key) {
  const row = rows[cell.row];
  const distance = (other) => Math.abs(other.column - cell.column);
  const nearest = (cells) =>
    cells?.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  const moves = {
    ArrowLeft: () => row[row.indexOf(cell) - 1],
    ArrowRight: () => row[row.indexOf(cell) + 1],
    ArrowUp: () => nearest(rows[cell.row - 1]),
    ArrowDown: () => nearest(rows[cell.row + 1]),
    Home: () => row[0],
    End: () => row.at(-1),
  };
  return key in moves && (moves[key]() ?? cell);
}

function headline() {
  const components = [...groupBy(modules, (module) => module.component).values()];
  const tangled = components.filter((component) => component.length > 1).flat().length;
  const figure = (value, text, view, isBad) =>
    html(
      "a",
      { class: `card figure ${isBad ? "bad" : ""}`, href: route(view) },
      html("strong", {}, value),
      text,
    );
  return html(
    "div",
    { class: "figures" },
    figure(number(modules.length), "modules", "api"),
    figure(number(edges.length), "dependencies", "graph"),
    figure(number(tangled), "modules in cycles", "graph", tangled > 0),
    figure(`${number(overview.marked_headers)} of ${number(overview.headers)}`, "headers marked", "progress"),
    figure(
      number(overview.errors),
      overview.errors === 1 ? "error" : "errors",
      "findings",
      overview.errors > 0,
    ),
  );
}

function cutsPanel() {
  const backward = edges.filter((edge) => edge.isBackward).sort((a, b) => a.uses - b.uses);
  const hint = html(
    "p",
    { class: "muted" },
    "Choose a cell to see the uses behind it. In the matrix, the arrow keys move and Enter opens.",
  );
  const broken = forbidden.length > 0 && [
    html("h2", {}, "Forbidden dependencies"),
    html("p", { class: "muted" }, "They are shown even where the baseline excuses their uses."),
    pagedList(
      "rows",
      [...forbidden].sort((a, b) => a.uses - b.uses),
      edgeRow,
    ),
  ];
  if (!backward.length) return [broken, html("h2", {}, "No cycles"), hint];
  return [
    broken,
    html("h2", {}, "Cheapest cuts"),
    html(
      "p",
      {},
      `Without the ${counted(backward.length, "dependency", "dependencies")} above the diagonal, there would be no cycle.`,
    ),
    hint,
    pagedList("rows", backward, edgeRow),
  ];
}

const edgeRow = (edge) =>
  html(
    "a",
    { href: edgeRoute(edge), class: "row" },
    html("span", {}, `${edge.from.name} → ${edge.to.name}`),
    edge.rule && html("span", { class: "badge error" }, edge.rule),
    html("span", { class: "count" }, counted(edge.uses, "use")),
  );

async function edgePanel(edge, wanted) {
  const decls = (await load(`uses-${edge.from.id}`))[edge.to.id];
  const reverse = edge.to.out.find((each) => each.to === edge.from);
  const isWanted = (decl) => wanted && [decl.link.id, decl.link.class].includes(wanted);
  const sections = groupBy([...decls.filter(isWanted), ...decls.filter((decl) => !isWanted(decl))], (decl) =>
    isWanted(decl) ? "selected" : decl.category,
  );
  return [
    html("h2", {}, moduleLink(edge.from.name), " → ", moduleLink(edge.to.name)),
    html(
      "p",
      { class: "muted" },
      `${counted(edge.uses, "use")} of ${counted(decls.length, "declaration")}. `,
      edge.rule && `This dependency breaks the rule ${edge.rule}. `,
      reverse && [
        "The other way: ",
        html("a", { href: edgeRoute(reverse) }, counted(reverse.uses, "use")),
        ".",
      ],
    ),
    [...sections].map(([heading, members]) => [
      html("h3", {}, heading),
      pagedList("rows", members, (decl) => usedDecl(decl, isWanted(decl) || decls.length <= 8)),
    ]),
  ];
}

function usedDecl(decl, isOpen) {
  const summary = [
    html("span", { class: "code" }, decl.link.name),
    (decl.visibility !== "UNKNOWN" || decl.offered_to) && levelBadge(decl),
    html("span", { class: "count" }, number(decl.uses)),
  ];
  const place = ({ loc, user, via }) =>
    html("li", {}, loc, html("span", { class: "muted" }, user && ` in ${user}`, via && `, via ${via}`));
  const unlisted = decl.uses - decl.locations.length;
  const content = () =>
    html(
      "ul",
      { class: "places" },
      decl.locations.map(place),
      unlisted > 0 &&
        html("li", { class: "muted" }, `and ${number(unlisted)} more: see modscan who-uses --locations`),
      html("li", {}, html("a", { href: declRoute(decl.link) }, `declared at ${decl.loc}`)),
    );
  return disclosure(summary, content, isOpen);
}
