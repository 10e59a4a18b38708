// How far the marking of each module has come.

const LEVEL_GROUPS = [
  ["public", "public"],
  ["tolerated", "allowed for now"],
  ["private", "private"],
  ["unknown", "unmarked"],
];

async function progressView() {
  const rows = (await load("progress")).filter((row) => row.headers > 0 || declarationCount(row) > 0);
  rows.sort((a, b) => a.name.localeCompare(b.name));
  const heads = ["Module", "Declarations in headers, by level", "With a level", "Headers marked"];
  return html(
    "section",
    { class: "card narrow" },
    html("h1", {}, "Marking progress"),
    html(
      "p",
      { class: "muted" },
      "Counts cover the headers that the scanned sources include. Any module may use what is unmarked.",
    ),
    legend(LEVEL_GROUPS),
    html(
      "table",
      { class: "progress" },
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          heads.map((head) => html("th", { scope: "col" }, head)),
        ),
      ),
      html("tbody", {}, rows.map(progressRow)),
    ),
  );
}

const declarationCount = (row) => LEVEL_GROUPS.reduce((sum, [level]) => sum + row[level], 0);

function progressRow(row) {
  const total = declarationCount(row);
  const label = LEVEL_GROUPS.map(([level, text]) => `${number(row[level])} ${text}`).join(", ");
  const parts = LEVEL_GROUPS.map(([level]) => html("i", { class: level, style: `flex-grow: ${row[level]}` }));
  const marked = `${row.headers - row.unmarked_headers.length} of ${row.headers}`;
  const header = ([path, used]) => [
    path,
    html("span", { class: "muted" }, used ? ` (${number(used)} used outside)` : " (nothing used outside)"),
  ];
  const unmarked = () => [
    html("p", { class: "muted" }, "Not marked yet, easiest first:"),
    pagedList(
      "places",
      [...row.unmarked_headers].sort((a, b) => a[1] - b[1]),
      header,
    ),
  ];
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, moduleLink(row.name)),
    html("td", {}, html("div", { class: "bar", role: "img", "aria-label": label, title: label }, parts)),
    html(
      "td",
      { class: "count" },
      total ? `${Math.floor((100 * (total - row.unknown)) / total)}% of ${number(total)}` : "none",
    ),
    html("td", {}, row.unmarked_headers.length ? disclosure(marked, unmarked) : marked),
  );
}
