// With no scroll bar, a table wider than a phone shows the first digits of a figure as if they were all of it.
// Such a table is stacked instead: each row wraps, and each cell carries its heading. A wide screen keeps its columns.
const narrow = matchMedia("(max-width: 900px)");
const tablesIn = (root) => [...root.querySelectorAll(".scroll > table:not(.entry)")];
const isStacked = (table) => table.classList.contains("stacked");
const headingsOf = (table) => [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());

function stack(table) {
  const headings = headingsOf(table);
  for (const row of table.querySelectorAll("tbody tr, tfoot tr")) {
    let column = 0;
    for (const cell of row.cells) {
      const isPlain = cell.colSpan === 1 && !cell.matches("tfoot th");
      if (cell.textContent.trim() || cell.children.length) cell.dataset.label = (isPlain && headings[column]) || "";
      column += cell.colSpan;
    }
  }
  table.classList.add("stacked");
}

export function fitTables() {
  if (!narrow.matches) return;
  tablesIn(document).filter((table) => !isStacked(table) && table.offsetWidth > table.parentElement.clientWidth + 1).forEach(stack);
}

// Before a region is replaced, so that its height does not change under the reader.
export function stackAlike(region, fresh) {
  const stacked = tablesIn(region).filter(isStacked).map((table) => headingsOf(table).join());
  tablesIn(fresh).filter((table) => stacked.includes(headingsOf(table).join())).forEach(stack);
}

// A phone also reports a resize when its address bar slides away.
let width = innerWidth;
addEventListener("resize", () => {
  if (width === innerWidth) return;
  width = innerWidth;
  tablesIn(document).forEach((table) => table.classList.remove("stacked"));
  fitTables();
});
document.addEventListener("toggle", fitTables, true);
fitTables();
