import os
import sys

from celery import Celery

import job

app = Celery("jobs", broker=os.environ["REDIS_URL"], backend=os.environ["REDIS_URL"])
# A job that was prefetched when the connection broke comes back only after an hour, on Redis as well. So fetch none ahead.
app.conf.update(task_acks_late=True, worker_prefetch_multiplier=1)


@app.task(name="perform", autoretry_for=(RuntimeError,), default_retry_delay=0.2)
def perform(name):
    return job.perform(name)


def stats():
    # The worker answers over pub/sub, and the results come from the backend.
    (worker,) = app.control.inspect(limit=1, timeout=10).stats().values()
    assert worker["total"]["perform"] > 0, worker
    prefix = "celery-task-meta-"
    results = [app.AsyncResult(key.decode().removeprefix(prefix)) for key in app.backend.client.scan_iter(prefix + "*")]
    finished = {result.id for result in results if result.successful() and result.get() == result.id}
    with app.connection() as connection:
        pending = connection.default_channel.queue_declare("celery").message_count
    print(f"finished={len(finished)} pending={pending}")


role, *names = sys.argv[1:]
if role == "work":
    app.worker_main(["worker", "--concurrency=1", "--loglevel=info"])
elif role == "stats":
    stats()
for name in names:
    perform.apply_async([name], task_id=name, countdown=2 if name == "scheduled" else None)
