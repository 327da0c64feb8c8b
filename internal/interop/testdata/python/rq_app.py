import os
import sys
from datetime import timedelta

from redis import Redis
from rq import Queue, Retry, Worker

import job

queue = Queue(connection=Redis.from_url(os.environ["REDIS_URL"]))

role, *names = sys.argv[1:]
if role == "work":
    Worker([queue], connection=queue.connection).work(with_scheduler=True)
elif role == "stats":
    waiting = (queue, queue.started_job_registry, queue.scheduled_job_registry, queue.failed_job_registry)
    finished = [queue.fetch_job(id) for id in queue.finished_job_registry.get_job_ids()]
    assert all(j.latest_result().return_value == j.args[0] for j in finished)
    assert len(Worker.all(queue=queue)) == 1
    print(f"finished={len(finished)} pending={sum(w.count for w in waiting)}")
for name in names:
    if name == "scheduled":
        # RQ rounds the time down to a second.
        queue.enqueue_in(timedelta(seconds=3), job.perform, name)
    else:
        queue.enqueue(job.perform, name, retry=Retry(max=1))
