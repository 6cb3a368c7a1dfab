"""Every role tries every action in any order, with time passing, on the real database.

`./run drill --walk N` sets the variables below, for a longer walk than this one.
"""

import json
import os
import random
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from auction_platform.urls import ENDPOINTS
from tests.walk import checks, exchange_moves, playing, secrecy
from tests.walk.moves import MOVES
from tests.walk.open_pages import OpenPages
from tests.walk.option_moves import first_take_ups, keen_order
from tests.walk.undone import UNDONE
from tests.walk.world import ENDS, World

WALKS, SEED = int(os.environ.get("WALKS", "1")), int(os.environ.get("WALK_SEED", "1"))
IS_LONG = "WALKS" in os.environ
# A suspension starts as a hold, so the short walk leaves that course out.
COURSES = ("plain", "suspension", "cancellation", "call_off", "option", *(["hold"] if IS_LONG else []))
_MOST_STEPS = 120
_AFTER_THE_END = {"allocated": 22, "void": 5, "cancelled": 5}
_SEEDS = st.integers(0, 2**32)


def walk(course, walks, tally):
    class Walk(RuleBasedStateMachine):
        world, changed, has_failed = None, False, False

        @initialize(drawn=_SEEDS)
        def set_the_scene(self, drawn):
            self.name = f"{SEED} {course} {drawn}"
            self.dice = random.Random(self.name)
            self.world = World(self.dice, course)
            if course == "option":
                self.world.planned = {"open": keen_order(self.world), "option": first_take_ups()}
            self.world.watchers.append(secrecy.watch)
            self.pages = OpenPages(self.world)

        @rule(drawn=_SEEDS)
        def someone_acts_or_time_passes(self, drawn):
            world = self.world
            self.changed = None
            if world.phase not in ENDS or world.steps_in_phase < _AFTER_THE_END[world.phase]:
                self.dice = random.Random(f"{self.name} {len(world.log)} {drawn}")
                name, self.changed = self.reporting(playing.step, world, self.dice)
                if IS_LONG:
                    self.reporting(self.pages.none_is_out_of_date, name == "time")
                tally.update(["steps", f"phase {world.stage}", *([f"done {name}"] if self.changed else [])])

        @invariant()
        def everything_holds(self):
            if self.changed is not None:
                self.reporting(self.check)

        def check(self):
            for holds in checks.AFTER_EACH_STEP:
                holds(self.world)
            checks.someone_looks(self.world, self.dice)

        def reporting(self, work, *arguments):
            try:
                return work(*arguments)
            except Exception as error:
                self.has_failed = True
                error.add_note("\n".join([f"The walk {self.name}, under {self.world.terms}:", *self.world.log]))
                raise

        def teardown(self):
            if self.world:
                with self.world.cast:
                    if not self.has_failed:
                        self.reporting(playing.play_to_the_end, self.world, self.dice)
                        self.reporting(self.check)
                        tally.update(["walks", f"ended {self.world.status}"])

    # A walk's own log says how it failed. Shrinking would replay it hundreds of times.
    chosen = settings(
        max_examples=walks,
        stateful_step_count=_MOST_STEPS,
        phases=[Phase.generate],
        derandomize=False,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(seed(SEED)(Walk), settings=chosen)


def test_every_action_is_a_move():
    assert MOVES.keys() | exchange_moves.MOVES.keys() == {each.name for each in ENDPOINTS if each.method != "GET"}


@pytest.mark.parametrize("course", [COURSES[0], *(pytest.param(each, marks=pytest.mark.drill) for each in COURSES[1:])])
def test_whatever_anyone_does_the_auction_stays_sound(course, monkeypatch):
    if undone := os.environ.get("WALK_UNDO"):
        assert undone in UNDONE, f"the fixes that can be undone are: {', '.join(UNDONE)}"
        UNDONE[undone](monkeypatch)
    tally = Counter()
    walk(course, WALKS, tally)
    if folder := os.environ.get("WALK_TALLIES"):
        Path(folder, f"{course}.json").write_text(json.dumps(tally))
    assert tally["walks"] >= WALKS and sum(name.startswith("done ") for name in tally) > 10, tally


def test_the_walk_notices_a_fix_that_is_undone(monkeypatch):
    UNDONE["looks"](monkeypatch)
    with pytest.raises(AssertionError, match="no look recorded"):
        walk("plain", 10, Counter())
