import os
from concurrent.futures import ThreadPoolExecutor

import redis

r = redis.Redis.from_url(os.environ["REDIS_URL"])

with ThreadPoolExecutor() as pool:
    taken = pool.submit(r.blmove, "jobs", "processing", 0, "RIGHT", "LEFT")
    assert r.lpush("jobs", b"\x00\xff\r\n") == 1
    assert taken.result() == b"\x00\xff\r\n"
assert r.brpop("jobs", 0.01) is None

assert r.pipeline().lrem("processing", 1, b"\x00\xff\r\n").hset("h", "f", "v").execute() == [1, 1]
assert r.hgetall("h") == {b"f": b"v"}

with r.pipeline() as transaction:
    transaction.watch("h")
    r.hset("h", "f", "changed")
    transaction.multi()
    try:
        transaction.delete("h").execute()
        raise AssertionError("the watched key changed, yet the transaction ran")
    except redis.WatchError:
        pass

with r.lock("lock", timeout=10):
    assert not r.lock("lock").acquire(blocking=False)

subscriber = r.pubsub()
subscriber.subscribe("news")
assert subscriber.get_message(timeout=10)["type"] == "subscribe"
assert r.publish("news", "hello") == 1
assert subscriber.get_message(timeout=10)["data"] == b"hello"

assert r.info()["maxmemory_policy"] == "noeviction"
assert r.client_list()
print("ok")
