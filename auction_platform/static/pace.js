// How long to wait before asking again. Pages that lost the server together must not all come back together.

// In seconds. The server raises it as its sockets grow in number.
let spread = 1;

export const setSpread = (seconds) => (spread = seconds);

// In milliseconds: any moment within the spread.
export const scattered = () => Math.random() * spread * (spread > 1 ? 1000 : 400);

// In milliseconds: about `seconds`, longer in a crowd, and up to four times that after failures.
export const paced = (seconds, failures = 0) => seconds * 1000 * spread * Math.min(2 ** failures, spread > 1 ? 2 : 4) * (0.6 + Math.random() * 0.8);
