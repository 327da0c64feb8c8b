"""The circular list: workers visit every element in turn, and none ever leaves the list."""

import os

import redis

db = redis.from_url(os.environ.get("REDIS_URL", "redis://127.0.0.1:6379"), decode_responses=True)
db.rpush("feeds", "news", "sport", "weather")
for _ in range(5):
    print("checked", db.lmove("feeds", "feeds", "LEFT", "RIGHT"))
