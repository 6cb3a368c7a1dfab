"""What is kept of each release, and starting today's code on it."""

import json
import shutil
import tarfile
import uuid
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import httpx
import psycopg

from auction_platform.stack.supervisor import Stack
from benchmarks.throwaway import free_port
from tests.support.commands import run

HERE = Path(__file__).parent
# Mail goes to the demo's mailbox, and nothing of the test process's own stack gets through.
SETTINGS = {"AUCTION_PLATFORM_DEMO": "1", "DATABASE_URL": "", "REDIS_URL": "", "PUBLIC_URL": "", "REQUIRE_TOTP": "0"}


class Release:
    def __init__(self, folder):
        self.folder, self.name = folder, folder.name

    def read(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    @cached_property
    def story(self):
        return self.read("story")

    def unpack_data_folder(self, data):
        with tarfile.open(self.folder / "data-folder.tar.xz") as archive:
            archive.extractall(data, filter="tar")

    def restore_backup(self, data):
        done = run("restore", self.folder / "backup.zip", "--data", data)
        assert done.returncode == 0, done.stderr

    @contextmanager
    def running_on(self, data):
        """The stack migrates as it starts, as under `serve`."""
        try:
            with Stack(data, free_port(), SETTINGS) as stack:
                stack.start()
                with httpx.Client(base_url=f"{stack.url}/api/v1", timeout=60) as client:
                    yield Installation(stack, client, self.story["tokens"])
        finally:
            shutil.rmtree(data, ignore_errors=True)


class Installation:
    def __init__(self, stack, client, tokens):
        self.stack, self.client, self.tokens = stack, client, tokens

    def ask(self, who, method, path, body=None, key=None):
        headers = self.headers_of(who) | {"Idempotency-Key": key or uuid.uuid4().hex}
        return self.client.request(method, path, json=body, headers=headers)

    def headers_of(self, who):
        return {"Authorization": f"Bearer {self.tokens[who]}"}

    def bring_forward(self, auction_path, *columns):
        self.move_time("notices_window", ", ".join(f"{column} = now()" for column in columns), auction_path)

    def move_time(self, table, assignments, auction_path):
        with psycopg.connect(self.stack.environment["DATABASE_URL"]) as database:
            database.execute("SET LOCAL session_replication_role = replica")
            auction_id = auction_path.rpartition("/")[2]
            database.execute(f"UPDATE {table} SET {assignments} WHERE auction_id = %s", [auction_id])


FIRST = Release(HERE / "061ce6a")
RELEASES = [Release(story.parent) for story in sorted(HERE.glob("*/story.json"))]
