"""A complete worker: it retries a failing job after ever longer delays, until the job is done or dead."""

import os

import redis

QUEUE, PROCESSING = "hooks", "hooks:processing"
FIRST_DELAY = 0.05  # seconds


def call(hook, delivery):
    if hook == "broken" or hook == "flaky" and delivery == 1:
        raise TimeoutError("no answer")


db = redis.from_url(os.environ.get("REDIS_URL", "redis://127.0.0.1:6379"), decode_responses=True)
db.execute_command("QPOLICY", "SET", QUEUE, "LEASE", 30, "MAXDELIVERIES", 3)
db.lpush(QUEUE, "healthy", "flaky", "broken")

# A real worker would carry on after an idle second.
while jobs := db.execute_command("QTAKE", 1, QUEUE, PROCESSING, "RIGHT", "BLOCK", 1):
    _source, job, delivery, receipt = jobs[0]
    try:
        call(job, delivery)
    except TimeoutError:
        print(job, "failed on delivery", delivery)
        db.execute_command("QNACK", PROCESSING, receipt, "DELAY", FIRST_DELAY * 2 ** (delivery - 1))
    else:
        print(job, "succeeded on delivery", delivery)
        db.execute_command("QACK", PROCESSING, receipt)

for job in db.lrange(QUEUE + ":dead", 0, -1):
    print(job, "is dead")
