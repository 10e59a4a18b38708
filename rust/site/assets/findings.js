// The findings of the last check, with filters.

async function findingsView() {
  const findings = await load("findings");
  const results = html("div");
  const update = () => {
    const shown = findings.filter((finding) =>
      filters.every(({ key, select }) => !select.value || finding[key] === select.value),
    );
    setChildren(
      results,
      shown.length ? pagedList("findings", shown, findingItem) : html("p", {}, "No findings."),
    );
  };
  const filters = ["severity", "rule", "module"].map((key) => {
    const byValue = [...groupBy(findings, (finding) => finding[key])].sort(([a], [b]) => a.localeCompare(b));
    const options = byValue.map(([value, same]) =>
      html("option", { value }, `${value} (${number(same.length)})`),
    );
    return {
      key,
      select: html("select", { name: key, onchange: update }, html("option", { value: "" }, "all"), options),
    };
  });
  update();

  const excused = overview.excused ? ` The baseline excuses ${number(overview.excused)} more.` : "";
  return html(
    "section",
    { class: "card narrow" },
    html("h1", {}, "Findings"),
    html(
      "p",
      { class: "muted" },
      `${counted(overview.errors, "error")}, ${counted(overview.warnings, "warning")}.${excused}`,
    ),
    findings.length > 0 &&
      html(
        "p",
        { class: "filters" },
        filters.map(({ key, select }) => html("label", {}, `${key} `, select)),
      ),
    results,
    overview.exceptions.length > 0 && [
      html("h2", {}, "Exceptions"),
      html("ul", { class: "notes exceptions" }, overview.exceptions.map(exceptionItem)),
    ],
  );
}

function exceptionItem({ line, matches, lowers, reason }) {
  const keys = Object.entries(matches).map(([key, items]) => `${key}: ${items.join(", ")}`);
  return html(
    "li",
    {},
    `${reason} `,
    html("span", { class: "code" }, keys.join("; ")),
    html("span", { class: "muted" }, ` (line ${line}${lowers ? ", only to a warning" : ""})`),
  );
}

function findingItem(finding) {
  const note = ({ loc, text }) => html("li", {}, html("span", { class: "code" }, loc), " ", withCode(text));
  const why = () =>
    html(
      "ul",
      { class: "notes" },
      finding.notes.map(note),
      finding.help.map((text) => html("li", {}, withCode(text))),
      finding.link && html("li", {}, "Reference: ", declLink(finding.link)),
    );
  return [
    html(
      "p",
      {},
      html("span", { class: `badge ${finding.severity}` }, `${finding.severity}: ${finding.rule}`),
      " ",
      withCode(finding.message),
    ),
    html("p", { class: "code muted" }, finding.loc),
    finding.source && html("pre", {}, finding.source.trim()),
    disclosure("Why, and the ways out", why),
  ];
}
