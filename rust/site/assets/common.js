// What all views share: the data, and ways to make elements. Text from the code only ever becomes a text
// node or an attribute's value, never markup.

const embedded = (key) => JSON.parse(document.getElementById(`data-${key}`).textContent);
const overview = embedded("overview");
const chunkFiles = embedded("files");

const modules = overview.modules.map((module, position) => ({ ...module, position, out: [], in: [] }));
const moduleByName = new Map(modules.map((module) => [module.name, module]));
const moduleById = new Map(modules.map((module) => [module.id, module]));

// A backward edge is on a cycle, and leads to a module that comes later in the order. Every cycle has one.
// `rule` names the rule of modules.yaml that forbids the edge, if one does.
const edges = overview.edges.map(([fromId, toId, uses, isBackward, rule]) => {
  const [from, to] = [moduleById.get(fromId), moduleById.get(toId)];
  const edge = { from, to, uses, rule, isBackward };
  from.out.push(edge);
  to.in.push(edge);
  return edge;
});

// A group of several modules is a tangle: each depends on all the others.
const groups = [...groupBy(modules, (module) => module.group).values()];
// A band is one of the layers of modules.yaml, or the modules that have none. They go from the bottom up.
const bands = modules.some((module) => module.band) ? [...groupBy(modules, (module) => module.band).values()] : [];
const bandName = (band) => band[0].band ?? "no layer";
const forbidden = edges.filter((edge) => edge.rule);
const heaviest = edges.reduce((most, edge) => Math.max(most, edge.uses), 2);

/** From 0 to 1, by the order of magnitude of the uses. */
const weightOf = (edge) => Math.log(edge.uses) / Math.log(heaviest);

const chunks = new Map();
const receivers = new Map();

/** Each chunk's script calls this. */
function receive(key, data) {
  receivers.get(key)(data);
}

function load(key) {
  if (!chunks.has(key)) chunks.set(key, key in chunkFiles ? loadScript(key) : Promise.resolve(embedded(key)));
  return chunks.get(key);
}

function loadScript(key) {
  return new Promise((resolve, reject) => {
    receivers.set(key, resolve);
    const onerror = () =>
      reject(new Error(`Cannot load ${chunkFiles[key]}. Keep its folder beside this page.`));
    document.head.append(html("script", { src: chunkFiles[key], onerror }));
  });
}

function groupBy(items, keyOf) {
  const result = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!result.has(key)) result.set(key, []);
    result.get(key).push(item);
  }
  return result;
}

const isPresent = (value) => value !== undefined && value !== null && value !== false;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes).filter(([, value]) => isPresent(value))) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity).filter(isPresent)) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function setChildren(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

/** The address of a view. */
function route(view, parameters = {}) {
  const query = new URLSearchParams(
    Object.entries(parameters).filter(([, value]) => isPresent(value)),
  ).toString();
  return query ? `#${view}?${query}` : `#${view}`;
}

const moduleRoute = (name) => route("api", { module: name });
const edgeRoute = (edge) => route("matrix", { from: edge.from.name, to: edge.to.name });
const declRoute = (link) =>
  route("api", { module: link.mod, class: link.class, at: link.id !== link.class && link.id });

const number = (value) => value.toLocaleString("en");
const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
const describeEdge = (edge) =>
  `${edge.from.name} uses ${edge.to.name}: ${counted(edge.uses, "use")}${edge.rule ? `, against the rule ${edge.rule}` : ""}`;
const joined = (items, separator) => items.flatMap((item, at) => (at ? [separator, item] : [item]));

const moduleLink = (name) => html("a", { href: moduleRoute(name) }, name);
const declLink = (link) => html("a", { href: declRoute(link), class: "code" }, link.name);

const LEVEL_CLASSES = {
  open: "public",
  public: "public",
  parent_private: "private",
  private: "private",
  file_private: "private",
  UNKNOWN: "unknown",
};

function levelBadge({ visibility: level, offered_to: audience }) {
  if (audience) {
    const text = audience[0] === "*" ? "offered" : `offered to ${audience.join(", ")}`;
    return html("span", { class: "badge public", title: "An interface in modules.yaml offers it" }, text);
  }
  const attributes = {
    class: `badge ${LEVEL_CLASSES[level] ?? "tolerated"}`,
    title: "Level: which modules may use it",
  };
  return html("span", attributes, level === "UNKNOWN" ? "unmarked" : level);
}

/** Text in which `backticks` mark code. */
function withCode(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html("code", {}, part) : part));
}

/** A disclosure whose content is made when it is first opened. */
function disclosure(summary, makeContent, isOpen = false) {
  const element = html("details", {}, html("summary", {}, summary));
  const fillOnce = () => element.childElementCount === 1 && element.append(html("div", {}, makeContent()));
  element.addEventListener("toggle", fillOnce);
  if (isOpen) {
    element.open = true;
    fillOnce();
  }
  return element;
}

/** A list that grows by a page at a time, so that its length does not slow the view. */
function pagedList(className, items, makeItem, pageSize = 100) {
  const list = html("ul", { class: className });
  const more = html("button", {
    type: "button",
    onclick: () => showPage()?.querySelector("a, summary")?.focus(),
  });
  function showPage() {
    const start = list.childElementCount;
    fill(
      list,
      {},
      items.slice(start, start + pageSize).map((item) => html("li", {}, makeItem(item))),
    );
    more.textContent = `Show more (${number(items.length - list.childElementCount)} left)`;
    more.hidden = list.childElementCount === items.length;
    return list.children[start];
  }
  showPage();
  return [list, more];
}

const legend = (entries) =>
  html(
    "ul",
    { class: "legend" },
    entries.map(([kind, text]) => html("li", {}, html("i", { class: kind }), text)),
  );

/** An arrowhead that paths refer to as `url(#arrow-<kind>)`. */
function arrowhead(kind, size) {
  const place = { viewBox: "0 0 12 12", refX: 11, refY: 6, orient: "auto" };
  const scale = { markerWidth: size, markerHeight: size, markerUnits: "userSpaceOnUse" };
  const attributes = { id: `arrow-${kind}`, class: kind, ...place, ...scale };
  return svg("marker", attributes, svg("path", { d: "M1 1L11 6L1 11z" }));
}
