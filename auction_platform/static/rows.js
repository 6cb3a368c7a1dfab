// The grid of bids or orders: its rows and its keys.
export const MOST_ROWS = 200;
export const cellsOf = (row) => [...row.querySelectorAll("td > :is(input, select)")];

export function addRow(body) {
  const index = body.rows.length;
  if (index >= MOST_ROWS) return null;
  const row = body.appendChild(body.lastElementChild.cloneNode(true));
  row.querySelector("th span").textContent = index + 1;
  row.querySelectorAll("small, button").forEach((note) => note.remove());
  row.querySelector("[name=sheet_row]").value = "";
  for (const input of cellsOf(row)) {
    input.value = "";
    input.id = `${body.parentElement.dataset.prefix}.${index}.${input.name}`;
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, index + 1);
    for (const name of ["aria-invalid", "aria-describedby", "data-filled"]) input.removeAttribute(name);
  }
  return row;
}

document.addEventListener("click", ({ target }) => {
  const row = target.matches("[data-add-row]") && addRow(target.form.querySelector(".entry tbody"));
  if (row) cellsOf(row)[0].focus();
});

// Up and down move between rows, as in a spreadsheet, and Shift+Enter starts the next one.
document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const row = target.matches?.(".entry :is(input, select)") && target.closest("tr");
  const starts = key === "Enter" && event.shiftKey;
  if (!row || !(starts || (target.matches("input") && ["ArrowUp", "ArrowDown"].includes(key)))) return;
  const next = key === "ArrowUp" ? row.previousElementSibling : (row.nextElementSibling ?? addRow(row.parentElement));
  if (next) cellsOf(next)[starts ? 0 : cellsOf(row).indexOf(target)].focus();
  event.preventDefault();
});

// A phone has room for one empty row. Typing in the last one adds another.
function dropSpareRows() {
  const rows = matchMedia("(max-width: 640px)").matches ? [...document.querySelectorAll(".entry tbody tr")] : [];
  const isSpare = (row) => row && !row.contains(document.activeElement) && !cellsOf(row).some(({ value }) => value);
  while (isSpare(rows.at(-1)) && isSpare(rows.at(-2))) rows.pop().remove();
}

dropSpareRows();
document.addEventListener("answered", dropSpareRows);
document.addEventListener("input", ({ target }) => {
  const row = target.closest(".entry tbody tr");
  if (row && !row.nextElementSibling) addRow(row.parentElement);
  // Once its figures are cleared, a row is no longer the file's.
  const figures = [...(row?.querySelectorAll("[inputmode=decimal], [name=quote]") ?? [])];
  if (row && !figures.some(({ value }) => value)) row.querySelector("[name=sheet_row]").value = "";
});

function contractOf(row) {
  const [known, typed] = [[...document.getElementById("contracts").options], row.querySelector("[name=contract]").value.trim()];
  return known.find(({ value }) => value === typed) ?? known.find(({ value }) => value === typed.toUpperCase());
}

const peopleOf = (contract) => JSON.parse(contract?.dataset.instructors ?? "[]");

// A contract shows its client, and its person if it has only one.
export function completeOrder(row) {
  const person = row.querySelector("[name=instructed_by]");
  if (!person) return;
  const contract = contractOf(row);
  const people = peopleOf(contract);
  const only = people.length === 1 ? people[0] : "";
  if (["", only, person.dataset.filled].includes(person.value)) person.value = person.dataset.filled = only;
  const cell = row.querySelector("td.contract");
  const note = cell.querySelector(".whose") ?? cell.appendChild(Object.assign(document.createElement("small"), { className: "whose" }));
  note.textContent = contract?.textContent.trim() ?? "";
}

document.addEventListener("input", ({ target }) => target.matches(".entry [name=contract]") && completeOrder(target.closest("tr")));
document.addEventListener("answered", () => document.querySelectorAll(".entry tbody tr").forEach(completeOrder));

// A contract offers the people who may instruct on it.
document.addEventListener("focusin", ({ target }) => {
  const list = target.matches(".entry input") && document.querySelector(`datalist[data-for="${CSS.escape(target.name)}"]`);
  if (!list) return;
  target.setAttribute("list", list.id);
  if (list.id === "instructors") list.replaceChildren(...peopleOf(contractOf(target.closest("tr"))).map((name) => new Option(name)));
});
