// The reference: the list of modules, a page for each, and a page for each class.

const MEMBER_SECTIONS = [
  ["types", ["type"]],
  ["member functions", ["function"]],
  ["data members", ["field", "variable", "constant", "other"]],
];

/** A module with more declarations than this opens with its headers folded. */
const MOST_UNFOLDED = 150;

async function referenceView(parameters) {
  if (!parameters.has("module")) return moduleList();
  const module = moduleByName.get(parameters.get("module"));
  if (!module) throw new Error(`This report has no module ${parameters.get("module")}.`);
  const pages = await load(`pages-${module.id}`);
  if (!parameters.has("class")) return modulePage(pages.module, parameters.get("at"));
  if (!Object.hasOwn(pages.classes, parameters.get("class")))
    throw new Error(`${module.name} has no such class.`);
  return classPage(pages.classes[parameters.get("class")]);
}

function moduleList() {
  const item = (module) =>
    html(
      "a",
      { class: "card tile", href: moduleRoute(module.name) },
      html("strong", {}, module.name),
      module.description && html("span", {}, module.description),
      html(
        "span",
        { class: "muted" },
        `uses ${counted(module.out.length, "module")}, used by ${module.in.length}`,
      ),
    );
  const sorted = [...modules].sort((a, b) => a.name.localeCompare(b.name));
  return html(
    "section",
    { class: "narrow" },
    html("h1", {}, "Reference"),
    html("div", { class: "tiles" }, sorted.map(item)),
  );
}

function modulePage(page, wanted) {
  const isWanted = (entry) => entry.id === wanted || entry.values?.some(isWanted);
  const isSmall = page.headers.reduce((sum, header) => sum + header.decls.length, 0) <= MOST_UNFOLDED;
  const header = ({ include, decls }) =>
    disclosure(
      [
        html("span", { class: "code" }, `#include "${include}"`),
        html("span", { class: "count" }, number(decls.length)),
      ],
      () => decls.map((entry) => entryItem(entry)),
      isSmall || decls.some(isWanted),
    );
  const peers = (counts, ends) => counts.map((count) => chip(count, route("matrix", ends(count.mod))));
  return html(
    "article",
    { class: "card narrow" },
    html("p", { class: "muted" }, html("a", { href: route("api") }, "Reference"), " / module"),
    html("h1", {}, page.name),
    page.description && html("p", { class: "lead" }, page.description),
    facts([
      ...Object.entries(page.meta),
      ["Uses", page.uses.length ? peers(page.uses, (to) => ({ from: page.name, to })) : "no one"],
      ["Used by", page.used_by.length ? peers(page.used_by, (from) => ({ from, to: page.name })) : "no one"],
      page.cannot_reach && ["Cannot reach", page.cannot_reach.join(", ")],
    ]),
    page.interfaces && [
      html("h2", {}, "Interfaces"),
      page.interfaces.length
        ? html("div", { class: "interfaces" }, page.interfaces.map(interfaceItem))
        : html("p", {}, "It offers nothing to other modules."),
    ],
    html("h2", {}, "Headers"),
    page.headers.length
      ? html("div", { class: "headers" }, page.headers.map(header))
      : html("p", {}, "No scanned header declares anything of this module."),
  );
}

function interfaceItem({ visible_to: audience, covers }) {
  const lists = Object.entries(covers);
  const patterns = lists.reduce((sum, [, list]) => sum + list.length, 0);
  return disclosure(
    [
      html("span", {}, `For ${audience ? audience.join(", ") || "nobody" : "anyone"}`),
      html("span", { class: "count" }, number(patterns)),
    ],
    () => facts(lists.map(([key, list]) => [key, html("span", { class: "code" }, list.join(", "))])),
    patterns <= 20,
  );
}

function classPage(page) {
  const sections = ["public", "protected", "private"]
    .flatMap((access) =>
      MEMBER_SECTIONS.map(([title, categories]) => ({
        heading: `${access[0].toUpperCase()}${access.slice(1)} ${title}`,
        members: page.members.filter(
          (member) => member.access === access && categories.includes(member.category),
        ),
      })),
    )
    .filter(({ members }) => members.length > 0);
  return html(
    "article",
    { class: "card narrow" },
    html(
      "p",
      { class: "muted" },
      html("a", { href: route("api") }, "Reference"),
      " / ",
      moduleLink(page.mod),
      " / class",
    ),
    html("h1", {}, page.name, " ", levelBadge(page), abstractBadge(page)),
    !page.has_source &&
      html(
        "p",
        { class: "notice" },
        "Its file is missing or has changed since the scan, so there are only names.",
      ),
    page.doc?.brief && html("p", { class: "lead" }, withCode(page.doc.brief)),
    html("pre", {}, page.include && `#include "${page.include}"\n\n`, emphasized(page, page.types)),
    facts([
      page.typedefs.length > 0 && ["Typedef", html("code", {}, page.typedefs.join(", "))],
      page.replacement && ["Use instead", page.replacement],
      ["Declared at", html("span", { class: "code" }, page.loc)],
      ["Used by", userChips(page)],
    ]),
    page.hierarchy.edges.length > 0 && [html("h2", {}, "Inheritance"), hierarchyDiagram(page.hierarchy)],
    page.doc?.details.length > 0 && [html("h2", {}, "Description"), docBlocks(page.doc.details)],
    sections.length > 0 && [html("h2", {}, "Summary"), memberSummary(page, sections)],
    sections.map(({ heading, members }) => [html("h2", {}, heading), members.map(entryItem)]),
    page.inherited.map(({ from, members }) => [
      html("h2", {}, "Inherited from ", declLink(from)),
      members.map(inheritedItem),
    ]),
  );
}

const facts = (pairs) =>
  html(
    "dl",
    {},
    pairs.filter(Boolean).map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
  );

const chip = (count, href) =>
  html(href ? "a" : "span", { class: "chip", href }, count.mod, " ", html("b", {}, number(count.uses)));

/** Each outside user leads to its cell of the matrix. */
function userChips(entry) {
  const cell = (user) => {
    const isEdge = moduleByName.get(user)?.out.some((edge) => edge.to.name === entry.mod);
    return isEdge && route("matrix", { from: user, to: entry.mod, at: entry.id });
  };
  if (entry.used_by.length) return entry.used_by.map((count) => chip(count, cell(count.mod)));
  // Overrides and destructors run without being named.
  return html(
    "span",
    { class: "muted" },
    entry.implements || entry.kind === "DESTRUCTOR" ? "no one by name" : "no one",
  );
}

function entryItem(entry) {
  const page = entry.has_page && declRoute({ mod: entry.mod, class: entry.id, id: entry.id });
  const links = (term, list) => list?.length > 0 && [term, joined(list.map(declLink), ", ")];
  return html(
    "div",
    { class: "entry", id: `decl-${entry.id}`, tabindex: -1 },
    html(
      "p",
      { class: "signature" },
      html(
        page ? "a" : "span",
        { class: "code", href: page, title: entry.loc },
        emphasized(entry, page ? {} : entry.types),
      ),
      levelBadge(entry),
      abstractBadge(entry),
    ),
    entry.doc?.brief && html("p", {}, withCode(entry.doc.brief)),
    !page && entry.doc && docBlocks(entry.doc.details),
    facts([
      entry.replacement && ["Use instead", entry.replacement],
      links("Implements", entry.implements?.filter((link) => link.is_pure)),
      links("Reimplements", entry.implements?.filter((link) => !link.is_pure)),
      links(entry.is_pure ? "Implemented in" : "Reimplemented in", entry.implemented_in),
      ["Used by", userChips(entry)],
    ]),
    entry.values?.map((value) => entryItem(value)),
  );
}

/** The signature with the declared name in bold, and a link on each of `types`. */
function emphasized({ name, signature }, types = {}) {
  const own = name.split("(")[0].match(/(~?\w+)(<.*>)?$/)?.[1];
  const at = own ? signature.search(new RegExp(`(?<![\\w~])${own}(?!\\w)`)) : -1;
  const linked = (text) =>
    text
      .split(/(\w+)/)
      .map((word) => (Object.hasOwn(types, word) ? html("a", { href: declRoute(types[word]) }, word) : word));
  if (at < 0) return linked(signature);
  return [linked(signature.slice(0, at)), html("b", {}, own), linked(signature.slice(at + own.length))];
}

const abstractBadge = (entry) => entry.is_abstract && [" ", html("span", { class: "chip" }, "abstract")];

/** A line for each member, which leads to its description. */
function memberSummary(page, sections) {
  const row = (member) =>
    html(
      "tr",
      {},
      html(
        "td",
        {},
        html(
          "a",
          { class: "code", href: declRoute({ mod: page.mod, class: page.id, id: member.id }) },
          emphasized(member),
        ),
      ),
      html("td", { class: "muted" }, member.doc?.brief && withCode(member.doc.brief)),
    );
  return html(
    "table",
    { class: "members" },
    sections.map(({ heading, members }) => [
      html("tr", {}, html("th", { colspan: 2 }, heading)),
      members.map(row),
    ]),
  );
}

function inheritedItem(member) {
  const signature = html(
    "a",
    { class: "code", href: declRoute(member) },
    member.access === "public" ? "" : `${member.access}: `,
    emphasized(member),
  );
  return html(
    "div",
    { class: "entry" },
    html("p", { class: "signature" }, signature, levelBadge(member)),
    member.brief && html("p", {}, withCode(member.brief)),
  );
}

/** Neighbouring items share a list, and neighbouring sections a table. */
function docBlocks(blocks) {
  const runs = [];
  for (const block of blocks) {
    if (runs.at(-1)?.[0].type === block.type) runs.at(-1).push(block);
    else runs.push([block]);
  }
  const makers = {
    paragraph: (run) => run.map(({ text }) => html("p", {}, withCode(text))),
    code: (run) => run.map(({ text }) => html("pre", {}, text)),
    item: (run) =>
      html(
        "ul",
        {},
        run.map(({ text }) => html("li", { class: /^\d\d?[.)] /.test(text) && "numbered" }, withCode(text))),
      ),
    section: (run) =>
      facts(
        run.map(({ title, name, text }) => [title, [name && [html("code", {}, name), " "], withCode(text)]]),
      ),
  };
  return runs.map((run) => makers[run[0].type](run));
}
