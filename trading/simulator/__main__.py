"""`python -m trading.simulator NAME FOLDER PORT`"""

import sys
from pathlib import Path

from trading.simulator.venue import Venue

if __name__ == "__main__":
    name, folder, port = sys.argv[1:]
    print(f"A simulated venue, {name}, for demonstration and tests only. It listens on loopback.", flush=True)
    Venue(name, Path(folder), int(port)).serve()
