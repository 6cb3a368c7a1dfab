"""Telling a running venue what to do, through a file in its folder.

`show` sets a security's `bids`, `asks` and last `price`. `take` hits its book, `print` is a trade between others, and
`close` runs its closing books. `bust` cancels a `trade`, or corrects its `price`, and `end` gives an order an `ending`.
`replay` sends a security's reports again, `send` sends any message, and `reset` starts the sequence numbers again.
`forget` ends an order without a word, as a venue may overnight.

`behave` sets how it goes wrong: a `delay` in seconds, a fill that will `cross` the next change, a number of messages to
`drop`, or to `reject`, `refuse_cancel`, `refuse_replace`, `mute_status` or call everything `malformed`.
"""

import json
import time
from pathlib import Path


def inbox(folder: Path) -> Path:
    return folder / "commands"


def waiting(folder: Path) -> list[Path]:
    return sorted(path for path in inbox(folder).iterdir() if path.suffix == ".json")


def tell(folder: Path, do: str, patience: float = 20, **given: object) -> bool:
    """Whether it was done in time. If not, it is done when the venue next runs."""
    partial = inbox(folder) / f"{time.time_ns()}.partial"
    partial.write_text(json.dumps({"do": do, **given}))
    path, deadline = partial.rename(partial.with_suffix(".json")), time.monotonic() + patience
    while path.exists() and time.monotonic() < deadline:
        time.sleep(0.005)
    return not path.exists()
