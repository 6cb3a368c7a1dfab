"""`./run bench`: the real stack on loopback, beside its baselines, in one run."""

import argparse
import os
import platform
import resource
import subprocess
import sys

import psutil

from auction_platform.stack.children import Child
from auction_platform.stack.supervisor import Stack
from benchmarks import offline
from benchmarks.exchanges import algorithm_days
from benchmarks.throwaway import free_port, throwaway_stack

PARTS = ("intake", "limits", "pages", "sockets", "closes", "offline", "growth", "trading")
WEB_SERVERS = 2


def start_textbook(stack: Stack) -> tuple[int, list[str]]:
    from django.db import connection

    connection.cursor().execute("CREATE DATABASE textbook")
    command, port = [sys.executable, "-m", "benchmarks.textbook"], free_port()
    tokens = subprocess.check_output(command, env=stack.environment, text=True).split()
    started = [
        stack.add(
            Child(
                f"textbook-{n}", [*command, str(port)], stack.data / "logs" / "textbook.log", {"env": stack.environment}
            )
        )
        for n in range(WEB_SERVERS)
    ]
    servers = [psutil.Process(each.process.pid) for each in started if each.process]
    stack.wait_until(lambda: all(each.net_connections("tcp") for each in servers), started)
    return port, tokens


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="./run bench", description="Takes about half an hour. Prints medians and ratios."
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--runs", type=int, choices=range(1, 10), default=3, metavar="N", help="for each median (default: 3)"
    )
    options = parser.parse_args()
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    memory = psutil.virtual_memory().total / 2**30
    print(
        f"{os.cpu_count()} cores, {memory:.0f} GB, {platform.machine()}, Python {platform.python_version()}; "
        f"{WEB_SERVERS} web servers"
    )
    if "offline" in options.only:
        offline.measure(options.runs)
    if "trading" in options.only:
        # Django can be set up on only one stack in a process.
        subprocess.run([sys.executable, "-m", "benchmarks.exchanges.speed", str(options.runs)], check=True)
        algorithm_days.measure()
    if not set(options.only) - {"offline", "trading"}:
        return
    with throwaway_stack(web_servers=WEB_SERVERS) as stack:
        from benchmarks import fan_out, growth, intake, population

        house, (port, tokens) = population.House(), start_textbook(stack)
        if "intake" in options.only:
            intake.measure(stack, house, port, tokens, options.runs)
        if "limits" in options.only:
            intake.measure_limits(stack, house, options.runs)
        if "pages" in options.only:
            fan_out.measure_pages(stack, house, port, options.runs)
        if "sockets" in options.only:
            fan_out.measure_programs(stack, house, port, options.runs)
        if "closes" in options.only:
            fan_out.measure_many_closes(house, options.runs)
        if "growth" in options.only:
            growth.measure(house, options.runs)


if __name__ == "__main__":
    main()
