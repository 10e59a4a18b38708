// Shows the view that the address names, so that Back, bookmarks and links all work.

const VIEWS = new Map([
  ["matrix", { tab: "Matrix", make: matrixView }],
  ["graph", { tab: "Graph", make: graphView }],
  ["progress", { tab: "Progress", make: progressView }],
  ["findings", { tab: "Findings", make: findingsView }],
  ["api", { tab: "Reference", make: referenceView }],
  ["search", { make: searchView }],
]);

const main = document.getElementById("main");
const searchBox = document.getElementById("search");
let rendering = Promise.resolve();

async function render(isFirst) {
  const address = location.hash;
  const [wanted, query] = address.slice(1).split("?");
  const name = VIEWS.has(wanted) ? wanted : "matrix";
  const parameters = new URLSearchParams(query);
  main.setAttribute("aria-busy", "true");
  let element;
  try {
    element = await VIEWS.get(name).make(parameters);
  } catch (error) {
    element = html("p", { class: "notice", role: "alert" }, error.message);
  }
  // The reader may have moved on while a chunk was loading.
  if (address !== location.hash) return;

  if (main.firstChild !== element) {
    main.replaceChildren(element);
    scrollTo(0, 0);
    const isTyping = name === "search" && document.activeElement === searchBox;
    const target =
      document.getElementById(`decl-${parameters.get("at")}`) ?? main.querySelector("[aria-current]");
    target?.classList.add("wanted");
    if (target) target.focus();
    else if (!isTyping && !isFirst) main.focus({ preventScroll: true });
    if (!isTyping) searchBox.value = parameters.get("q") ?? "";
  }
  for (const tab of document.querySelectorAll("#tabs a"))
    tab.ariaCurrent = tab.hash === route(name) ? "page" : null;
  document.title = [main.querySelector("h1")?.firstChild.textContent, overview.title]
    .filter(Boolean)
    .join(" · ");
  main.setAttribute("aria-busy", "false");
}

function onSearchInput() {
  // One step of history for a search, not one for each letter.
  const isSearching = location.hash.startsWith("#search");
  history[isSearching ? "replaceState" : "pushState"](null, "", route("search", { q: searchBox.value }));
  rendering = render();
}

async function onSearchKey(event) {
  if (event.key === "Escape") return main.focus();
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  await rendering;
  const first = main.querySelector(".results a");
  first?.focus();
  if (event.key === "Enter") first?.click();
}

function onShortcut(event) {
  if (
    event.key !== "/" ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    event.target.matches("input, select")
  )
    return;
  event.preventDefault();
  searchBox.select();
  searchBox.focus();
}

function start() {
  const tabs = [...VIEWS]
    .filter(([, { tab }]) => tab)
    .map(([name, { tab }]) => html("a", { href: route(name) }, tab));
  setChildren(document.getElementById("tabs"), tabs);
  setChildren(document.getElementById("title"), overview.title);
  setChildren(
    document.getElementById("notices"),
    overview.notices.map((text) => html("p", { class: "notice" }, withCode(text))),
  );
  searchBox.addEventListener("input", onSearchInput);
  searchBox.addEventListener("keydown", onSearchKey);
  document.addEventListener("keydown", onShortcut);
  addEventListener("hashchange", () => (rendering = render()));
  rendering = render(true);
}

start();
