// Lays out a solution's charts, legends and tables, and connects them to the search.
"use strict";

const MAX_GROUPS = 120;
const MAX_TABLE_ROWS = 1000;
const searchBox = document.getElementById("search");
// What is on the page.
const shown = { charts: [], tables: [], front: null };

// A sheet, whose rows are made only once it is opened.
class TableView {
  constructor(sheet, container) {
    this.sheet = sheet;
    this.rows = sheet.rows;
    this.summary = element("summary");
    this.details = element("details");
    this.details.addEventListener("toggle", () => this.refresh());
    this.details.append(this.summary);
    container.append(this.details);
    this.refresh();
  }

  filter(matches) {
    this.rows = matches
      ? this.sheet.rows.filter((row) => row.some((cell, at) => this.isName(at) && matches(cell)))
      : this.sheet.rows;
    this.refresh();
  }

  isName(column) {
    return !this.sheet.isNumeric[column];
  }

  refresh() {
    const { name, rows, columns } = this.sheet;
    const count = this.rows === rows ? rows.length : `${this.rows.length} of ${rows.length}`;
    this.summary.textContent = `${name} (${count})`;
    while (this.summary.nextSibling) this.summary.nextSibling.remove();
    if (!this.details.open) return;
    const table = element("table");
    const addRow = (tag, cells) =>
      table.insertRow().append(...cells.map((cell, at) => element(tag, cell, this.isName(at) ? "" : "number")));
    addRow("th", columns);
    this.rows.slice(0, MAX_TABLE_ROWS).forEach((row) => addRow("td", row));
    this.details.append(table);
    if (this.rows.length > MAX_TABLE_ROWS) {
      this.details.append(
        element("p", `These are the first ${MAX_TABLE_ROWS}. Search for others, or see solution.xlsx.`),
      );
    }
  }
}

function legendOf(chart) {
  const legend = element("div", "", "legend");
  const add = (tag, text, background) => {
    const swatch = element("i");
    swatch.style.background = background;
    const entry = element(tag, text);
    entry.prepend(swatch);
    return legend.appendChild(entry);
  };
  for (const { name, colour } of chart.lines)
    add("span", name, `linear-gradient(${colour} 0 0) center / 2px 100% no-repeat`);
  for (const { meaning, colour } of chart.layers) if (meaning) add("span", meaning, colour);
  for (const [group, colour] of chart.groups.length <= MAX_GROUPS ? chart.groups : []) {
    add("button", group, colour).addEventListener("click", () => pick(group));
  }
  return legend;
}

// Tests from the strictest to the loosest, so that J1 finds J10 only where there is no J1.
function* readingsOf(query) {
  const equals = (text) => text.toLowerCase() === query.toLowerCase();
  const contains = (text) => text.toLowerCase().includes(query.toLowerCase());
  const is = (text) => text === query;
  yield { matches: is, accepts: is };
  yield { matches: equals, accepts: equals };
  for (const matches of [equals, contains]) yield { matches, accepts: (...texts) => texts.some(matches) };
}

function search() {
  const query = searchBox.value.trim();
  let names = [];
  let reading = { matches: null, accepts: null };
  for (reading of query ? readingsOf(query) : [reading]) {
    names = shown.charts.flatMap((chart) => chart.highlight(reading.accepts));
    if (names.length) break;
  }
  shown.tables.forEach((table) => table.filter(reading.matches));
  const distinct = new Set(names);
  const what = distinct.size === 1 ? names[0] : `${distinct.size} names`;
  const bars = names.length === 1 ? "1 bar" : `${names.length} bars`;
  document.getElementById("found").textContent = names.length ? `${what}: ${bars}` : query && "nothing found";
  document.getElementById("zoom").disabled = !names.length;
}

// A second click on a name lets it go.
function pick(name) {
  searchBox.value = name === searchBox.value ? "" : name;
  search();
}

// Fills the page with a solution, in place of the one that it shows.
async function showSolution({ charts, sheets }) {
  const container = document.getElementById("solution");
  delete container.dataset.ready;
  shown.charts.forEach((chart) => chart.ready.then(() => chart.view.remove()));
  // Or the page would shrink for a moment, and scroll away from what the reader has clicked.
  container.style.minHeight = `${container.offsetHeight}px`;
  container.replaceChildren();
  shown.charts = charts.map((chart) => {
    const frame = element("div", "", "chart");
    container.append(...(chart.title ? [element("h2", chart.title)] : []), frame, legendOf(chart));
    return new ChartView(chart, frame, pick);
  });
  shown.tables = sheets.map((sheet) => new TableView(sheet, container));
  await Promise.all([shown.front?.ready, ...shown.charts.map((chart) => chart.ready)]);
  container.style.minHeight = "";
  search();
  container.dataset.ready = "true";
}

searchBox.addEventListener("input", search);
// A notebook's frame submits no forms, so the zoom hangs on the button, which Enter clicks too.
document.getElementById("zoom").addEventListener("click", (event) => {
  event.preventDefault();
  shown.charts.forEach((chart) => chart.zoomToFound());
});
document.getElementById("reset").addEventListener("click", () => {
  pick("");
  shown.charts.forEach((chart) => chart.show(chart.whole));
});
const [firstSolution, front] = ["data", "front-data"].map((id) => JSON.parse(document.getElementById(id).textContent));
shown.front = front && new FrontView(front, firstSolution);
showSolution(firstSolution);
