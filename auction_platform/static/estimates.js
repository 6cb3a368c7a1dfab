// The price, the yield and the cash of each row of the grid, as it is typed. The server works out every figure.
import { withFreshToken } from "./dom.js";

const NAMES = ["ticker", "quote", "amount", "percent"];
const AT_ONCE = 20;
// For each row, the figures that its estimate is of, or is being asked for.
const estimated = new WeakMap();
let next = null;

const valuesOf = (row) => NAMES.map((name) => row.querySelector(`[name=${name}]`)?.value.trim() ?? "");
const keyOf = (row) => valuesOf(row).join("\t");
const cellOf = (row) => row.querySelector("td.estimate");

async function ask() {
  const table = document.querySelector("table[data-estimates]");
  const rows = [...(table?.tBodies[0].rows ?? [])].filter((row) => valuesOf(row)[1] && estimated.get(row) !== keyOf(row)).slice(0, AT_ONCE);
  if (!rows.length) return;
  const keys = rows.map(keyOf);
  const body = withFreshToken(new URLSearchParams(rows.flatMap((row) => valuesOf(row).map((value, index) => [NAMES[index], value]))));
  rows.forEach((row, index) => estimated.set(row, keys[index]));
  const answer = await fetch(table.dataset.estimates, { method: "POST", body }).then((response) => response.json()).catch(() => null);
  rows.forEach((row, index) => {
    if (!answer?.rows) estimated.delete(row);
    else if (keyOf(row) === keys[index]) {
      cellOf(row).replaceChildren(...answer.rows[index].map((text) => Object.assign(document.createElement("small"), { textContent: text })));
    }
  });
  if (answer?.rows) ask();
}

// An estimate never stands beside other figures than its own.
function review() {
  for (const row of document.querySelectorAll("table[data-estimates] tbody tr")) {
    if (estimated.get(row) === keyOf(row)) continue;
    estimated.delete(row);
    // It keeps its room, so that the rows below do not jump at each key.
    if (valuesOf(row)[1]) for (const line of cellOf(row).children) line.className = "stale";
    else cellOf(row).replaceChildren();
  }
  clearTimeout(next);
  next = setTimeout(ask, 250);
}

for (const event of ["input", "change", "answered", "swapped"]) document.addEventListener(event, review);
review();
