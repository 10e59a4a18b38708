// Search by name, over modules and everything that the reference describes.

let searchEntries;

async function searchView(parameters) {
  const query = (parameters.get("q") ?? "").trim();
  const decls = await load("search");
  searchEntries ??= [
    ...modules.map(({ name }) => ({ name, category: "module", mod: name })),
    ...decls.map(([name, category, mod, owner, id]) => ({ name, category, mod, class: owner, id })),
  ].map((entry) => ({ ...entry, key: entry.name.toLowerCase() }));

  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = words.length
    ? searchEntries.filter(({ key }) => words.every((word) => key.includes(word)))
    : [];
  const ranked = matches.map((entry) => [searchRank(entry, words.at(-1)), entry]).sort(([a], [b]) => a - b);
  const result = ([, entry]) =>
    html(
      "a",
      { class: "row", href: entry.id ? declRoute(entry) : moduleRoute(entry.mod) },
      html("span", { class: "code" }, entry.name),
      html("span", { class: "count" }, entry.id ? `${entry.category} of ${entry.mod}` : "module"),
    );
  return html(
    "section",
    { class: "card narrow results", onkeydown: moveAmongResults },
    html("h1", {}, "Search"),
    html(
      "p",
      { class: "muted", role: "status" },
      query ? `${counted(ranked.length, "name")} with “${query}”` : "Type a part of a name.",
    ),
    pagedList("rows", ranked, result),
  );
}

/** Lower is better: whole names, then their starts; modules and types first; then the shortest. */
function searchRank({ key, category }, word) {
  const name = key.split("(")[0];
  const fit =
    name === word || name.endsWith(`::${word}`)
      ? 0
      : name.startsWith(word) || name.includes(`::${word}`)
        ? 1
        : 2;
  const sort = category === "module" ? 0 : category === "type" ? 1 : 2;
  return fit * 1e6 + sort * 1e5 + key.length;
}

function moveAmongResults(event) {
  const item = event.target.closest("li");
  if (!item || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "ArrowDown") item.nextElementSibling?.querySelector("a").focus();
  else (item.previousElementSibling?.querySelector("a") ?? document.getElementById("search")).focus();
}
