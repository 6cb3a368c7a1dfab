// A form with data-careful="ID" is sent without leaving the page, so that nothing typed is lost whatever happens.
// A button with data-binding sends something irrevocable under a key, so it is safe to send again until answered.
// One with data-stays leaves the rest of its page as it is, even when it succeeds.
import { isOurs, parse, pause, settle, show, showRefusal, startProgress, swap, withFreshToken } from "./dom.js";
import { apply, catchUpWith } from "./live.js";

const TRIES = 8;
// With a kept code, an Enter pressed twice would sign a check step that nobody has seen.
const TIME_TO_LOOK = 1000;
let checkShownAt = -Infinity;

function post(url, data, progress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    const size = [...data.values()].reduce((total, value) => total + (value.size ?? value.length), 0);
    request.open("POST", url);
    request.timeout = size > 100000 ? 120000 : 8000;
    request.upload.onprogress = ({ loaded, total }) => progress.report(loaded / total);
    request.onloadend = () => resolve(request);
    request.send(withFreshToken(data));
  });
}

const isAnswered = ({ status }) => status > 0 && status < 500;

// It lasts until the form itself is answered. An ended session or an error page says nothing of an earlier try.
function markUnanswered(form) {
  form.setAttribute("data-unanswered", "");
  // Going back to edit would give the same bids a new key while their fate is unknown.
  for (const back of form.querySelectorAll('button[value^="edit"]')) back.disabled = true;
  document.dispatchEvent(new Event("unanswered"));
}

async function send(form, button) {
  const data = new FormData(form, button);
  const isBinding = button?.hasAttribute("data-binding");
  const progress = startProgress();
  let answer = await post(form.action, data, progress);
  for (let tries = 1; isBinding && !isAnswered(answer) && tries < TRIES; tries += 1) {
    show("unknown-fate", true);
    markUnanswered(form);
    await pause(1000);
    answer = await post(form.action, data, progress);
  }
  progress.end();
  show("unknown-fate", false);
  show("gave-up", !isAnswered(answer));
  const isLeaving = isAnswered(answer) && present(form, answer, button?.value);
  show("may-have-got-in", !isLeaving && form.isConnected && form.hasAttribute("data-unanswered"));
  return isLeaving;
}

// True if the page is being left.
function present(form, answer, step) {
  const page = parse(answer.responseText);
  const refusal = page.getElementById("error-detail");
  const fresh = page.getElementById(form.dataset.careful);
  const hasExpired = !isOurs(page) && answer.status !== 413 && answer.status !== 429;
  show("expired", hasExpired);
  showRefusal(hasExpired ? null : refusal?.textContent);
  if (hasExpired || refusal) return false;
  const notes = [...page.querySelectorAll("main > .note[role=status]")];
  if (answer.status === 200 && !(fresh && form.hasAttribute("data-stays")) && (answer.responseURL !== form.action.split("#")[0] || notes.length)) {
    sessionStorage.setItem("notes", notes.map((note) => note.outerHTML).join(""));
    location.assign(answer.responseURL);
    return true;
  }
  // The server cannot give a chosen file back, so one that it has not taken is carried over.
  const file = form.querySelector(step === "spread" ? "#sheet" : "#source");
  if (file) fresh.querySelector(`#${file.id}`)?.replaceWith(file);
  if (file?.files.length) file.closest("details")?.setAttribute("open", "");
  // The header counts the draft, which this answer may have changed.
  const header = page.querySelector("#header[data-accepting=yes]");
  swap(document.getElementById(form.dataset.careful), fresh);
  if (header) swap(document.getElementById("header"), header);
  document.dispatchEvent(new Event("answered"));
  catchUpWith(page);
  if (notes.length) {
    // The next order is likely to come the same way, and one to the desk must not turn into one to the book.
    for (const choice of fresh.querySelectorAll("[data-remembered] select")) choice.value = form.elements[choice.name]?.value ?? choice.value;
    apply(page);
    document.querySelector("main").prepend(...notes);
    Object.assign(notes[0], { tabIndex: -1 }).focus();
  }
  settle(document.getElementById(form.dataset.careful));
  notes[0]?.scrollIntoView({ block: "nearest" });
  if (document.querySelector("[data-check]")) checkShownAt = performance.now();
  return false;
}

document.addEventListener("keydown", (event) => {
  const isHasty = event.repeat || performance.now() - checkShownAt < TIME_TO_LOOK;
  if (!event.target.closest?.("[data-check]")) return;
  // Any other key is a sign that the step has been seen.
  if (event.key !== "Enter") checkShownAt = -Infinity;
  else if (isHasty) event.preventDefault();
});
document.addEventListener("input", ({ target }) => {
  checkShownAt = -Infinity;
  target.setCustomValidity?.("");
});

// A browser would ask for the tick in its own language, which may not be the page's.
document.addEventListener("invalid", ({ target }) => target.setCustomValidity(target.closest(".slips")?.querySelector("legend").textContent ?? ""), true);

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.id === "room" || form.method !== "post") return;
  if (form.hasAttribute("aria-busy")) return event.preventDefault();
  form.setAttribute("aria-busy", "true");
  if (!form.dataset.careful) return void setTimeout(() => form.removeAttribute("aria-busy"), 5000);
  event.preventDefault();
  if (await send(form, event.submitter)) return;
  form.removeAttribute("aria-busy");
  if (form.isConnected) catchUpWith(document);
});

// A form that was pushed has no token of its own, and any other's is stale once its reader has signed in again.
document.addEventListener("formdata", ({ target, formData }) => {
  if (target.method === "post" && document.body.dataset.person) withFreshToken(formData);
});

// The messages of a page that was fetched in the background, and so would not be shown again.
document.querySelector("main").insertAdjacentHTML("afterbegin", sessionStorage.getItem("notes") ?? "");
sessionStorage.removeItem("notes");
