"""The work that the Celery and RQ applications do. frameworks_test.go describes it."""

import os
import time


def note(line):
    with open(os.environ["JOURNAL"], "a") as journal:
        journal.write(line + "\n")


def perform(name):
    note(f"start {name}")
    with open(os.environ["JOURNAL"]) as journal:
        attempts = journal.read().splitlines().count(f"start {name}")
    if name == "flaky" and attempts == 1:
        raise RuntimeError("first attempt")
    while name == "held" and not os.path.exists(os.environ["RELEASE"]):
        time.sleep(0.02)
    note(f"done {name}")
    return name
