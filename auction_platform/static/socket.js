// An auction's socket, opened again whenever it closes or falls silent.
import { paced, scattered, setSpread } from "./pace.js";

// The server says something every four seconds.
const SILENCE = 12000;
const ACCESS_ENDED = 4403;

// A bidder's own page. Any other is pushed only its header.
export const isPushedWhole = Boolean(document.getElementById("own"));

function addressOf(auction) {
  const here = new URLSearchParams(location.search);
  const query = new URLSearchParams({ page: document.documentElement.lang, page_of: document.body.dataset.person });
  if (isPushedWhole) {
    query.set("whole", "1");
    if (here.has("page")) query.set("rows", here.get("page"));
    if (here.has("receipt")) query.set("receipt", here.get("receipt"));
  }
  return `${location.protocol === "https:" ? "wss" : "ws"}://${location.host}/ws/auctions/${auction}?${query}`;
}

// `lost` is told whether the page may have been out of date for a while, or its reader's access has ended.
export function listen(auction, { heard, lost }, failures = 0) {
  const socket = new WebSocket(addressOf(auction));
  let watchdog;
  const giveUp = (isUrgent) => {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    // On a dead line, closing waits for an answer that never comes.
    socket.close?.();
    lost(isUrgent);
    setTimeout(() => listen(auction, { heard, lost }, failures + 1), failures ? paced(1, failures - 1) : 200 + scattered());
  };
  const watch = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => giveUp(true), SILENCE);
  };
  socket.onclose = ({ code }) => giveUp(code === ACCESS_ENDED);
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    failures = 0;
    watch();
    if (message.spread) setSpread(message.spread);
    heard(message);
  };
  watch();
}
