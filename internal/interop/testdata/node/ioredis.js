import assert from "node:assert/strict";
import { once } from "node:events";
import Redis from "ioredis";

const [redis, worker] = [new Redis(process.env.REDIS_URL), new Redis(process.env.REDIS_URL)];

const taken = worker.blmove("jobs", "processing", "RIGHT", "LEFT", 0);
assert.equal(await redis.lpush("jobs", "a"), 1);
assert.equal(await taken, "a");
assert.equal(await worker.brpop("jobs", 0.01), null);

const binary = Buffer.from([0, 255, 13, 10]);
await redis.rpush("binary", binary);
assert.deepEqual(await redis.lpopBuffer("binary"), binary);

assert.deepEqual(await redis.multi().lrem("processing", 1, "a").hset("h", "f", "v").exec(), [[null, 1], [null, 1]]);
assert.deepEqual(await redis.hgetall("h"), { f: "v" });
await assert.rejects(redis.lpop("h"), /WRONGTYPE/);

redis.defineCommand("push", { numberOfKeys: 1, lua: "return redis.call('RPUSH', KEYS[1], ARGV[1])" });
assert.equal(await redis.push("jobs", "b"), 1);

await worker.subscribe("news");
const message = once(worker, "message");
assert.equal(await redis.publish("news", "hello"), 1);
assert.deepEqual(await message, ["news", "hello"]);

await Promise.all([redis.quit(), worker.quit()]);
console.log("ok");
