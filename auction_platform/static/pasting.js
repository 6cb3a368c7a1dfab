// Cells pasted into the grid. Without headings they spread from the cursor; with them, the server's one reader takes them.
import { fold } from "./dom.js";
import { showInFull } from "./figures.js";
import { MOST_ROWS, addRow, cellsOf, completeOrder } from "./rows.js";

const HEADING = /^(sobre ?tasa|tasa|precio|rendimiento|cotizacion|monto|importe|porcentaje|quote|rate|yield|spread|price|amount|percent)\b/;
const STRUCK = /line-through|<(s|strike|del)[ >]/i;

// A cell with a line break or a tab in it comes between quotation marks.
function tableIn(text) {
  const table = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r\n?|\n|$)/gy)) {
    table.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (end !== "\t") table.push([]);
  }
  while (table.length && !table.at(-1).some(Boolean)) table.pop();
  return table;
}

function refuse(cause) {
  const note = document.getElementById("paste-fault");
  Object.assign(note, { textContent: note.dataset[cause] ?? "", hidden: !cause });
  if (cause) note.scrollIntoView({ block: "nearest" });
}

function sendToRead(form, text) {
  form.cells.value = text;
  form.requestSubmit(form.querySelector("button[value=spread]"));
}

function put(input, text) {
  const isIt = (option) => [option.value, option.text].map(fold).includes(fold(text));
  // What is none of the options is kept, for the server to name.
  input.value = input.options ? ([...input.options].find(isIt) ?? input.appendChild(new Option(text))).value : text;
  showInFull(input);
}

function spread(table, start) {
  const body = start.closest("tbody");
  const top = start.closest("tr").sectionRowIndex;
  const left = cellsOf(body.rows[top]).indexOf(start);
  const inputsAt = (index) => cellsOf(body.rows[top + index]).slice(left);
  const names = inputsAt(0).map((input) => input.parentElement.dataset.label);
  if (table.some((cells) => cells.slice(names.length).some(Boolean))) return refuse("tooWide");
  if (top + table.length > MOST_ROWS) {
    return sendToRead(start.form, [names, ...table].map((cells) => cells.map((text) => `"${text.replaceAll('"', '""')}"`).join("\t")).join("\n"));
  }
  let replaced = 0;
  table.forEach((cells, index) => {
    const row = body.rows[top + index] ?? addRow(body);
    const inputs = inputsAt(index);
    // A percent that is left over would cap the new amount. An order that is pasted from its contract is another one.
    if (inputs.slice(0, cells.length).some(({ value, dataset }) => value && value !== dataset.filled)) {
      replaced += 1;
      const isStale = ({ name }) => inputs[0].name === "contract" || ["amount", "percent"].includes(name);
      if (cells.length > 1) inputs.filter(isStale).forEach((input) => put(input, ""));
      row.querySelector("[name=sheet_row]").value = "";
    }
    inputs.slice(0, cells.length).forEach((input, column) => put(input, cells[column]));
    completeOrder(row);
  });
  const note = document.getElementById("paste-note");
  Object.assign(note, { textContent: note.dataset.text.replace("{}", replaced), hidden: !replaced });
  if (cellsOf(body.lastElementChild).some(({ value }) => value)) addRow(body);
  start.dispatchEvent(new Event("input", { bubbles: true }));
}

document.addEventListener("paste", (event) => {
  const start = document.activeElement;
  if (!start.matches(".entry :is(input, select), #pasted")) return;
  const text = event.clipboardData.getData("text/plain");
  const isStruck = STRUCK.test(event.clipboardData.getData("text/html")) && document.getElementById("paste-fault");
  if (start.id === "pasted" && !isStruck) return;
  const table = tableIn(text);
  const isOneCell = table.flat().length < 2 && !start.options;
  if (isStruck || !isOneCell) event.preventDefault();
  refuse(isStruck ? "struck" : "");
  if (isStruck || isOneCell || !table.length) return;
  const hasHeadings = table.slice(0, 50).some((cells) => cells.filter(Boolean).length > 1 && cells.some((cell) => HEADING.test(fold(cell))));
  // One column may come with its own heading, if that states no unit.
  const own = fold(start.closest("td").dataset.label).replace(/ \(.*/, "");
  if (hasHeadings) sendToRead(start.form, text);
  else spread(table[0].length === 1 && fold(table[0][0]) === own ? table.slice(1) : table, start);
});
