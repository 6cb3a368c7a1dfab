// Keeps a page current: by what its socket pushes, and by polling only while that is down.
// A region with data-live="" follows the server always; one with a key, which holds a form, only when the key changes.
import { hearTime, resync } from "./clock.js";
import { isOurs, parse, show, swap } from "./dom.js";
import { paced, scattered } from "./pace.js";
import { isPushedWhole, listen } from "./socket.js";

const { socket: auction, poll } = document.querySelector("main").dataset;
// The latest push of each region, by its id, with the server's time.
const pushed = new Map();
let connected = false;
let fetching = false;
let again = false;
let applied = 0;
// Whether a fetch has come since a form was sent. The form's answer may be older, and would undo it.
let isOvertaken = false;
let failures = 0;
let nextFetch = null;
let nextPoll = null;
// A control that is replaced while it is pressed loses its click, so its region waits: a second at most.
const postponed = new Map();
let pressed = null;
let nextRelease = null;

export async function refresh() {
  if (fetching) return void (again = true);
  fetching = true;
  let hasFailed = true;
  try {
    const asked = applied;
    const response = await fetch(location.href, { signal: AbortSignal.timeout(auction ? 15000 : 8000) });
    const page = parse(await response.text());
    hasFailed = response.status >= 429;
    if (!hasFailed) show("expired", !isOurs(page));
    // A form's own answer may have come meanwhile, and is newer.
    if (asked !== applied) again = true;
    else if (response.ok && isOurs(page)) {
      apply(page);
      isOvertaken ||= Boolean(document.querySelector("form[data-careful][aria-busy]"));
    }
  } catch {
    // Counted below.
  }
  fetching = false;
  failures = hasFailed ? failures + 1 : 0;
  if (!auction) show("offline", hasFailed);
  else if (hasFailed && !connected) resync();
  // While the socket is up, no poll would make up for it.
  if (hasFailed && connected) refreshIn(paced(1, failures - 1));
  else if (again) refreshIn(250);
  again = false;
  if (connected) show("polling", hasFailed);
}

function refreshIn(milliseconds) {
  nextFetch ??= setTimeout(() => {
    nextFetch = null;
    refresh();
  }, milliseconds);
}

function replace(region, fresh) {
  postponed.delete(region.id);
  const isKept = fresh.dataset.live && fresh.dataset.live === region.dataset.live;
  if (isKept || region.querySelector("[aria-busy], [data-unanswered]")) return;
  if (fresh.hasAttribute("data-unfilled")) return refreshIn(scattered());
  if (region.contains(pressed)) return void postponed.set(region.id, fresh);
  // What was waiting in one phase says nothing true of the next.
  const statuses = [region, fresh].map((each) => each.querySelector("#status")?.className);
  if (statuses[0] !== statuses[1]) document.querySelectorAll("main > .warn[data-passing]").forEach((note) => note.remove());
  const typed = region.dataset.live ? [] : [...region.querySelectorAll("input[id]")];
  swap(region, fresh);
  for (const { id, checked, value } of typed) Object.assign(document.getElementById(id) ?? {}, { checked, value });
}

function releaseIn(milliseconds) {
  clearTimeout(nextRelease);
  nextRelease = setTimeout(() => {
    const waiting = [...postponed];
    pressed = null;
    postponed.clear();
    for (const [id, fresh] of waiting) if (document.getElementById(id)) replace(document.getElementById(id), fresh);
    if (waiting.length) document.dispatchEvent(new Event("refreshed"));
  }, milliseconds);
}

// A push is sent once, so a page that was drawn before it and arrives after must not undo it.
function forgetOlderThan(page, id) {
  if (pushed.get(id)?.at <= Date.parse(page.body.dataset.asOf) || !connected) pushed.delete(id);
}

export function apply(page) {
  applied += 1;
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = region.isConnected && page.getElementById(region.id);
    forgetOlderThan(page, region.id);
    if (fresh && !pushed.has(region.id)) replace(region, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
}

function showPushed(ids) {
  for (const id of ids) {
    const region = document.getElementById(id);
    if (region) replace(region, pushed.get(id).region.cloneNode(true));
  }
  document.dispatchEvent(new CustomEvent("refreshed", { detail: "pushed" }));
}

// After a form's answer has replaced some regions, or has kept a push from replacing them.
export function catchUpWith(page) {
  for (const id of ["header", "entry"]) forgetOlderThan(page, id);
  if (pushed.size) showPushed(["header", "entry"].filter((id) => pushed.has(id)));
  if (isOvertaken) refreshIn(0);
  isOvertaken = false;
}

function heard({ type, now, regions, fetch: hasMore, is_current: isCurrent }) {
  if (now) hearTime(now);
  if (type === "beat" && !isCurrent) lost(true);
  if (!connected && (type === "page" || isCurrent)) {
    connected = true;
    nextPoll = clearTimeout(nextPoll);
    for (const banner of ["polling", "expired"]) show(banner, false);
    // The polls that were to make up for a failed fetch have just been called off.
    if (type === "beat" && failures && !isPushedWhole) refreshIn(scattered());
  }
  if (type === "book") refreshIn(0);
  if (type !== "page") return;
  const fresh = [...parse(regions.join("")).body.children];
  for (const region of fresh) pushed.set(region.id, { region, at: Date.parse(now) });
  showPushed(fresh.map(({ id }) => id));
  if (hasMore) refreshIn(scattered());
}

function warn() {
  show("polling", !connected && document.getElementById("offline").hidden && document.getElementById("expired").hidden);
}

function keepPolling(wait = paced(3, failures)) {
  nextPoll ??= setTimeout(async () => {
    warn();
    await refresh();
    nextPoll = null;
    if (connected) return;
    warn();
    keepPolling();
  }, wait);
}

function lost(isUrgent) {
  const wasConnected = connected;
  connected = false;
  if (!wasConnected) return;
  // A restart is over in a moment, and a banner that flashes would only alarm.
  setTimeout(warn, isUrgent ? 0 : 2000);
  keepPolling(isUrgent ? scattered() : undefined);
}

addEventListener("pointerdown", ({ target }) => {
  pressed = target.closest("a, button, label, input, summary");
  releaseIn(1000);
});
addEventListener("pointerup", () => releaseIn(20));

if (auction) {
  listen(auction, { heard, lost });
  keepPolling();
}
if (poll) setInterval(() => document.hidden || refresh(), poll * 1000);
if (auction || poll) {
  document.addEventListener("deadline", () => connected || refreshIn(scattered()));
  document.addEventListener("visibilitychange", () => document.hidden || (connected && isPushedWhole) || refresh());
}
