// Keeps a page current: by its socket, and by polling whenever that is down.
// A region with data-live="" follows the server always; one with a key, which holds a form, only when the key changes.
import { resync } from "./clock.js";
import { isOurs, parse, show, swap } from "./dom.js";

const { socket: auction, poll } = document.querySelector("main").dataset;
let connected = false;
let fetching = false;
let again = false;
let applied = 0;

export async function refresh() {
  if (fetching) return void (again = true);
  fetching = true;
  try {
    const asked = applied;
    const response = await fetch(location.href, { signal: AbortSignal.timeout(15000) });
    const page = parse(await response.text());
    if (response.status < 429) show("expired", !isOurs(page));
    // A form's own answer may have come meanwhile, and is newer.
    if (asked !== applied) again = true;
    else if (response.ok && isOurs(page)) apply(page);
  } catch {
    resync();
  }
  fetching = false;
  if (again) {
    again = false;
    setTimeout(refresh, 250);
  }
}

export function apply(page) {
  applied += 1;
  // What was waiting in one phase says nothing true of the next.
  if (page.getElementById("status")?.className !== document.getElementById("status")?.className) {
    document.querySelectorAll("main > .warn[data-passing]").forEach((note) => note.remove());
  }
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = region.isConnected && page.getElementById(region.id);
    const isKept = fresh && fresh.dataset.live && fresh.dataset.live === region.dataset.live;
    if (!fresh || isKept || region.querySelector("[aria-busy], [data-unanswered]")) continue;
    const typed = region.dataset.live ? [] : [...region.querySelectorAll("input[id]")];
    swap(region, fresh);
    for (const { id, checked, value } of typed) Object.assign(document.getElementById(id) ?? {}, { checked, value });
  }
  document.dispatchEvent(new Event("refreshed"));
}

function listen(wait) {
  const scheme = location.protocol === "https:" ? "wss" : "ws";
  const socket = new WebSocket(`${scheme}://${location.host}/ws/auctions/${auction}?page=${document.documentElement.lang}`);
  socket.onopen = () => {
    connected = true;
    wait = 500;
    show("polling", false);
    resync();
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    const book = document.getElementById("blind-book");
    if (message.html && book) swap(book, Object.assign(book.cloneNode(), { innerHTML: message.html }));
    // Spread out, so that every page of an auction does not ask in the same instant.
    clearTimeout(listen.soon);
    listen.soon = setTimeout(refresh, message.type === "book" ? 0 : Math.random() * 400);
  };
  socket.onclose = () => {
    connected = false;
    setTimeout(() => listen(Math.min(wait * 2, 8000)), wait * (0.5 + Math.random()));
  };
}

if (auction) {
  listen(500);
  setInterval(() => {
    show("polling", !connected && document.getElementById("offline").hidden && document.getElementById("expired").hidden);
    if (!connected) refresh();
  }, 3000);
}
if (poll) setInterval(() => document.hidden || refresh(), poll * 1000);
if (auction || poll) {
  document.addEventListener("deadline", refresh);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
