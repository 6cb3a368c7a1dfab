import time


def eventually(read, seconds=30):
    """The first true value that `read` gives. The limit is there to end a broken run, not to measure one."""
    deadline = time.monotonic() + seconds
    while not (value := read()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value
