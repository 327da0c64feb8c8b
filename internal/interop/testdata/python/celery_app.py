import os
import sys

from celery import Celery

import job

app = Celery("jobs", broker=os.environ["REDIS_URL"], backend=os.environ["REDIS_URL"])


@app.task(name="perform", autoretry_for=(RuntimeError,), default_retry_delay=0.2)
def perform(name):
    return job.perform(name)


def stats():
    # The worker answers over pub/sub, and the results come from the backend.
    (worker,) = app.control.inspect(limit=1, timeout=10).stats().values()
    assert worker["total"]["perform"] > 0, worker
    results = [app.AsyncResult(key.decode().removeprefix("celery-task-meta-")) for key in app.backend.client.scan_iter("celery-task-meta-*")]
    finished = {result.id for result in results if result.successful() and result.get() == result.id}
    with app.connection() as connection:
        pending = connection.default_channel.queue_declare("celery").message_count
    print(f"finished={len(finished)} pending={pending}")


role, *names = sys.argv[1:]
if role == "work":
    # With these three on, Celery 5.2 stops fetching once it has reconnected, to Redis as well.
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["worker", "--concurrency=1", "--prefetch-multiplier=1", "--loglevel=info", *quiet])
elif role == "stats":
    stats()
for name in names:
    perform.apply_async([name], task_id=name, countdown=2 if name == "scheduled" else None)
