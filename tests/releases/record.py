"""Keeps the checked-out commit as a release: `python -m tests.releases.record`. A kept release is never edited."""

import json
import os
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

from auction_platform.stack.supervisor import Stack
from auction_platform.startup import set_up_django
from benchmarks.throwaway import free_port
from tests.releases import answers
from tests.releases.kept import HERE, SETTINGS, Release
from tests.support.commands import run


def write(release, name, document):
    (release.folder / f"{name}.json").write_text(json.dumps(document, ensure_ascii=False, indent=1) + "\n")


def play_the_story(release, data):
    with Stack(data, free_port(), SETTINGS) as stack:
        stack.start()
        os.environ.update(stack.shared_environment(), AUCTION_PLATFORM_DEMO="1")
        set_up_django()
        from tests.releases import interface
        from tests.releases.story import Story
        from tests.support.cast import Cast, ok

        with Cast() as cast:
            story = Story(cast)
            story.play()
            stack.children["worker"].ask_to_stop()
            stack.children["worker"].wait_or_kill(time.monotonic() + 10)
            story.leave_mail_queued()
            write(release, "openapi", ok(cast.alpha.get("/schema")))
            write(release, "story", story.to_json() | {"year": time.localtime().tm_year})
        write(release, "interface", interface.describe())
        run("backup", release.folder / "backup.zip", "--data", data).check_returncode()


def pack(release, data):
    def anonymous(member):
        if member.name.endswith("postmaster.opts"):
            return None  # It holds the paths of the machine that ran it.
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    with tarfile.open(release.folder / "data-folder.tar.xz", "w:xz", preset=9) as archive:
        for name in ("keys", "postgres"):
            archive.add(data / name, name, filter=anonymous)


def keep_answers(release, data):
    """One line for each answer, with everyone who gets that same one."""
    release.unpack_data_folder(data)
    kept = {}
    with release.running_on(data) as installation:
        for question in answers.questions(installation, release.story, release.read("openapi")):
            if (response := installation.ask(**question)).is_success:
                asked = {name: value for name, value in question.items() if name != "who"}
                line = json.dumps({"question": asked, "answer": answers.content_of(response)}, ensure_ascii=False)
                kept.setdefault(line, []).append(question["who"])
    lines = (json.dumps({"who": who} | json.loads(line), ensure_ascii=False) for line, who in kept.items())
    (release.folder / "answers.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


def main():
    release = Release(HERE / subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], text=True).strip())
    release.folder.mkdir()
    with tempfile.TemporaryDirectory(prefix="auction-release-") as work:
        play_the_story(release, Path(work, "played"))
        pack(release, Path(work, "played"))
        keep_answers(release, Path(work, "opened"))
    print(f"Kept {release.folder}.")


if __name__ == "__main__":
    main()
