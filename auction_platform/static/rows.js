// Typing aids for bids and orders. The server reads every figure afresh.
const MOST_ROWS = 200;

function addRow(body) {
  const index = body.rows.length;
  if (index >= MOST_ROWS) return null;
  const row = body.appendChild(body.lastElementChild.cloneNode(true));
  row.cells[0].textContent = index + 1;
  row.querySelectorAll("small").forEach((note) => note.remove());
  for (const input of row.querySelectorAll("input, select")) {
    input.value = "";
    input.id = `bids.${index}.${input.name}`;
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, index + 1);
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
  return row;
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add-row]")) addRow(target.form.querySelector(".entry tbody"))?.querySelector("input, select").focus();
});

// Up and down move between rows, as in a spreadsheet.
document.addEventListener("keydown", (event) => {
  const row = event.target.matches?.(".entry input") && event.target.closest("tr");
  if (!row || !["ArrowUp", "ArrowDown"].includes(event.key)) return;
  const next = event.key === "ArrowUp" ? row.previousElementSibling : (row.nextElementSibling ?? addRow(row.parentElement));
  next?.querySelector(`[name="${event.target.name}"]`).focus();
  event.preventDefault();
});

// Thousands separators make a missing zero easy to see.
document.addEventListener("change", ({ target }) => {
  if (/(^|\.)amount$/.test(target.name ?? "") && /^[1-9]\d{3,14}$/.test(target.value)) {
    target.value = BigInt(target.value).toLocaleString("en-US");
  }
});

// A part typed beside an order is meant to go in.
document.addEventListener("input", ({ target }) => {
  if (target.name?.startsWith("part.") && target.value) document.getElementById(target.id.replace("part", "order")).checked = true;
});

// A contract offers the people who may instruct on it.
document.addEventListener("focusin", ({ target }) => {
  const list = target.name && document.querySelector(`datalist[data-for="${CSS.escape(target.name)}"]`);
  if (!list) return;
  target.setAttribute("list", list.id);
  target.autocomplete = "off";
  if (list.id !== "instructors") return;
  const contract = [...document.getElementById("contracts").options].find(({ value }) => value === target.form.contract.value);
  list.replaceChildren(...JSON.parse(contract?.dataset.instructors ?? "[]").map((name) => new Option(name)));
});
