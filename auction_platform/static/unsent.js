// What is on this screen and not sent: counted beside the clock, and listed if the close takes it.
// The total is only a reminder. The server reads every figure afresh, and one that is not plain here is left unadded.
import { timeLeft } from "./clock.js";
import { amountOf } from "./figures.js";

const SOON = 15 * 60000;
const URGENT = 2 * 60000;
const lost = document.getElementById("lost-here");
const kept = `lost rows ${document.body.dataset.person} ${lost?.dataset.auction}`;
const title = document.title;
const isAccepting = () => Boolean(document.getElementById("header").dataset.accepting);
let rows = [];

const plain = (text) => amountOf(text.replace(/%\s*$/, ""));
const sizeOf = (row) => [row.amount, row.percent].map((text) => plain(text ?? "") || text || "");
// A non-competitive quote is no number, however it is written, and so is the same as another.
const quoteOf = (text) => (parseFloat(`${text}`.replace(",", ".")) / (/pb|bp/i.test(text) ? 100 : 1)).toFixed(10);
const figuresOf = (row) => [quoteOf(row.quote), ...sizeOf(row)].join();
const keyOf = (row) => [figuresOf(row), row.client, row.contract].join();
// A blank rules no twin out: the desk may have captured a bid without its contract.
const agree = (one, other) => !one || !other || one.localeCompare(other, "es", { sensitivity: "base" }) === 0;
const areTwins = (row, bid) => figuresOf(row) === figuresOf(bid) && ["ticker", "client", "contract"].every((name) => agree(row[name], bid[name]));
const valuesIn = (root) => Object.fromEntries([...root.querySelectorAll("input, select")].map(({ name, value }) => [name, value.trim()]));

function rowsOnScreen() {
  if (document.querySelector("[data-unanswered]:is([data-unsent], :has([data-unsent]))")) return [];
  const checked = document.querySelector("[data-unsent]");
  if (checked) return JSON.parse(checked.dataset.unsent);
  const typed = [...document.querySelectorAll(".entry tbody tr")].map(valuesIn);
  const pasted = (document.getElementById("pasted")?.value ?? "").split("\n").filter((line) => /\d/.test(line));
  const files = [...(document.getElementById("sheet")?.files ?? [])].map(({ name }) => name);
  return [...typed.filter((row) => row.quote || row.amount || row.percent), ...[...pasted, ...files].map((text) => ({ text }))];
}

// The draft has a line of its own, so its rows are not counted twice.
function beyondTheDraft(found, box) {
  const draft = [...JSON.parse(box.dataset.draft)].map(keyOf);
  return found.filter((row) => !(draft.includes(keyOf(row)) && draft.splice(draft.indexOf(keyOf(row)), 1)));
}

function totalOf(box) {
  const tranches = JSON.parse(box.dataset.tranches);
  const sums = new Map();
  for (const { ticker, amount, percent } of rows) {
    const tranche = tranches.length === 1 ? tranches[0] : tranches.find((each) => each.ticker === ticker);
    const sizes = [amount && plain(amount), percent && (plain(percent) * tranche?.ceiling) / 100].filter((size) => typeof size === "number");
    if (!tranche || !sizes.length || sizes.some(Number.isNaN)) return "";
    sums.set(tranche.currency, (sums.get(tranche.currency) ?? 0) + Math.min(...sizes));
  }
  const text = [...sums].map(([unit, sum]) => (unit === "UDI" ? "{} UDI" : "${}").replace("{}", Math.round(sum).toLocaleString("en-US"))).join(" + ");
  return ` · ${rows.some((row) => row.percent) ? box.dataset.upTo.replace("{}", () => text) : text}`;
}

function count() {
  const box = document.getElementById("unsent");
  if (!box) return;
  rows = beyondTheDraft(rowsOnScreen(), box);
  const here = document.getElementById("unsent-here");
  here.hidden = !rows.length;
  here.textContent = rows.length ? `${here.dataset.label}: ${rows.length}${totalOf(box)}` : "";
  box.hidden = !rows.length && !box.querySelector("a");
  press();
}

function press() {
  const box = document.getElementById("unsent");
  const left = box && !box.hidden ? timeLeft(box.dataset.closes) : null;
  const urgency = left === null || left > SOON ? "" : left > URGENT ? "soon" : "urgent";
  if (box && box.dataset.urgency !== urgency) Object.assign(box, { role: urgency === "urgent" ? "alert" : null }).dataset.urgency = urgency;
  document.title = urgency ? `⚠ ${box.firstElementChild.textContent} · ${title}` : title;
}

function lineOf({ text, ticker, quote, amount, percent, client, contract }) {
  const size = plain(amount ?? "") ? plain(amount).toLocaleString("en-US") : amount;
  return text ?? [ticker, quote || "—", size, percent && `${percent.replace("%", "")}%`, client || contract].filter(Boolean).join(" · ");
}

// A form that is being sent, or whose fate is unknown, gets its own answer.
function noteTheClose() {
  if (isAccepting()) {
    // A hold may end in a suspension.
    sessionStorage.removeItem(kept);
    document.querySelectorAll("form[data-careful][hidden]").forEach((form) => (form.hidden = false));
  } else if (!document.querySelector("form[aria-busy], [data-unanswered]")) {
    if (rows.length) sessionStorage.setItem(kept, JSON.stringify(rows.slice(0, 200)));
    for (const form of document.querySelectorAll(`form:has([data-not-sent])${rows.length ? ", #capture" : ""}`)) form.hidden = true;
    rows = [];
  }
  const lines = JSON.parse(sessionStorage.getItem(kept) ?? "[]");
  if (lost.hidden === !lines.length) return;
  lost.querySelector("[data-lines]").replaceChildren(...lines.map(itemOf));
  lost.hidden = !lines.length;
  if (lines.length) lost.focus();
}

function itemOf(row) {
  const item = Object.assign(document.createElement("li"), { textContent: lineOf(row) });
  item.dataset.row = JSON.stringify(row);
  return item;
}

// Another tab, a colleague or the control desk may have sent the very same bid, and that one binds.
function markTwins() {
  const standing = [...document.querySelectorAll("[data-stands]")].map(({ dataset }) => dataset);
  const takeTwinOf = (row) => {
    const place = standing.findIndex((bid) => areTwins(row, bid));
    return place < 0 ? null : standing.splice(place, 1)[0].stands;
  };
  for (const item of document.querySelectorAll("li[data-row]")) {
    const folio = takeTwinOf(JSON.parse(item.dataset.row));
    item.querySelector("strong")?.remove();
    if (folio) item.append(Object.assign(document.createElement("strong"), { textContent: ` ${lost.dataset.twin.replace("{}", folio)}` }));
  }
  // A check step may have been open since before its twin got in.
  const note = document.querySelector("form:not([aria-busy]) #twins");
  if (!note) return;
  const folios = rowsOnScreen().map(takeTwinOf).filter(Boolean).slice(0, 20).join(", ");
  const text = folios && note.dataset.text.replace("{}", folios);
  if (note.textContent !== text) Object.assign(note, { textContent: text, hidden: !text });
}

// A receipt, or word of an earlier action, must not stand above the next entry.
function clearTheLast({ target }) {
  if (!target.closest("form[data-careful]")) return;
  document.querySelectorAll("[data-passing]").forEach((note) => note.remove());
  const address = new URL(location.href);
  address.searchParams.delete("receipt");
  if (address.href !== location.href) history.replaceState(null, "", address);
}

// Whoever signs in next at this tab has no business with them.
for (const name of Object.keys(sessionStorage)) {
  if (name.startsWith("lost rows ") && !name.startsWith(`lost rows ${document.body.dataset.person} `)) sessionStorage.removeItem(name);
}

addEventListener("beforeunload", (event) => {
  if (rows.length && isAccepting() && !document.querySelector("form[data-careful][aria-busy]")) event.preventDefault();
});
document.addEventListener("input", clearTheLast);
document.addEventListener("submit", clearTheLast);
if (lost) {
  for (const event of ["input", "swapped", "unanswered"]) document.addEventListener(event, count);
  document.addEventListener("answered", () => (isAccepting() ? count() : (rows = [])));
  document.addEventListener("refreshed", noteTheClose);
  for (const event of ["answered", "refreshed"]) document.addEventListener(event, markTwins);
  setInterval(press, 500);
  count();
  noteTheClose();
  markTwins();
}
