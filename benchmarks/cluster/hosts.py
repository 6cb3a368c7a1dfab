"""Make-believe machines on one bridge, each with a network namespace and a small disk.

All of it lives inside namespaces that the drill enters first. Nothing outside can be reached from there, and every
process, address and mount ends with the drill, however that ends.
"""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_INSIDE = "AUCTION_DRILL_FOLDER"
_BRIDGE = "drill"
# Set aside for documentation, so no real network has it.
_NETWORK = "192.0.2"
OWN_ADDRESS = f"{_NETWORK}.1"


def command(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, stdout=subprocess.PIPE, text=True).stdout


def private_folder() -> Path | None:
    """None until the drill is inside its namespaces, where its parent is the first process and no network exists."""
    has_network = any(each.family == socket.AF_INET for found in psutil.net_if_addrs().values() for each in found)
    is_inside = _INSIDE in os.environ and os.getppid() == 1 and not has_network
    return Path(os.environ[_INSIDE]) if is_inside else None


def run_again_inside(folder: Path) -> int:
    """This very command. The shell is there to collect the processes whose parents get killed."""
    namespaces = ["unshare", "--net", "--mount", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]
    again = ["bash", "-c", '"$@"; exit', "drill", sys.executable, *sys.orig_argv[1:]]
    return subprocess.run([*namespaces, *again], env=os.environ | {_INSIDE: str(folder)}, check=False).returncode


def new_disk(place: Path, megabytes: int) -> Path:
    place.mkdir(exist_ok=True)
    command("mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=1777", "drill", place)
    return place


@contextmanager
def filled(disk: Path) -> Iterator[None]:
    ballast = disk / f"ballast-{os.urandom(4).hex()}"
    with ballast.open("wb", buffering=0) as out:
        for size in (2**24, 2**20, 2**12):
            with suppress(OSError):
                while True:
                    os.posix_fallocate(out.fileno(), out.seek(0, os.SEEK_END), size)
    try:
        yield
    finally:
        ballast.unlink()


@dataclass(frozen=True)
class Host:
    name: str
    number: int
    disk: Path

    @property
    def address(self) -> str:
        return f"{_NETWORK}.{self.number}"

    def inside(self, *words: object) -> list[str]:
        return ["ip", "netns", "exec", self.name, *map(str, words)]

    def processes(self) -> list[psutil.Process]:
        found = []
        for pid in command("ip", "netns", "pids", self.name).split():
            with suppress(psutil.Error):
                found.append(psutil.Process(int(pid)))
        return found

    @contextmanager
    def cut_off(self) -> Iterator[None]:
        """Its link stays up, and its packets go nowhere."""
        command("ip", "link", "set", self.name, "nomaster")
        try:
            yield
        finally:
            command("ip", "link", "set", self.name, "master", _BRIDGE)

    @contextmanager
    def cut_off_from(self, others: list["Host"]) -> Iterator[None]:
        for each in others:
            command("ip", "-n", self.name, "route", "add", "blackhole", each.address)
        try:
            yield
        finally:
            for each in others:
                command("ip", "-n", self.name, "route", "del", "blackhole", each.address)


def make_hosts(folder: Path, count: int, megabytes: int) -> list[Host]:
    for place in ("/run/netns", "/dev/shm"):
        new_disk(Path(place), 256)
    command("ip", "link", "set", "lo", "up")
    command("ip", "link", "add", _BRIDGE, "address", _hardware(1), "up", "type", "bridge")
    command("ip", "address", "add", f"{OWN_ADDRESS}/24", "dev", _BRIDGE)
    hosts = [Host(f"db{n}", 10 + n, new_disk(folder / f"db{n}", megabytes)) for n in range(1, count + 1)]
    for host in hosts:
        command("ip", "netns", "add", host.name)
        peer = ("peer", "eth0", "address", _hardware(host.number), "netns", host.name)
        command("ip", "link", "add", host.name, "master", _BRIDGE, "up", "type", "veth", *peer)
        command("ip", "-n", host.name, "address", "add", f"{host.address}/24", "dev", "eth0")
        for link in ("lo", "eth0"):
            command("ip", "-n", host.name, "link", "set", link, "up")
        # Fixed, since a failed ARP would give a silent host away with "no route to host".
        command("ip", "neighbour", "add", host.address, "lladdr", _hardware(host.number), "dev", _BRIDGE)
        for other in (1, *(each.number for each in hosts if each != host)):
            command(
                "ip",
                "-n",
                host.name,
                "neighbour",
                "add",
                f"{_NETWORK}.{other}",
                "lladdr",
                _hardware(other),
                "dev",
                "eth0",
            )
    return hosts


def _hardware(number: int) -> str:
    return f"02:00:00:00:00:{number:02x}"
