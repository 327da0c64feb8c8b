"""The reliable queue: a worker that uses only BLMOVE and LREM, made safe by one policy."""

import os

import redis

QUEUE, PROCESSING = "emails", "emails:processing"

db = redis.from_url(os.environ.get("REDIS_URL", "redis://127.0.0.1:6379"), decode_responses=True)
jobs = ["ada", "grace", "edsger"]
db.execute_command("QPOLICY", "SET", QUEUE, "LEASE", 1, "MAXDELIVERIES", 5)
db.lpush(QUEUE, *jobs)

# A worker takes a job and dies.
print("crashed while sending to", db.blmove(QUEUE, PROCESSING, 0, "RIGHT", "LEFT"))

# Another does the rest, and the first job too once its lease has run out.
for _ in jobs:
    job = db.blmove(QUEUE, PROCESSING, 0, "RIGHT", "LEFT")
    print("sent to", job)
    db.lrem(PROCESSING, 1, job)
