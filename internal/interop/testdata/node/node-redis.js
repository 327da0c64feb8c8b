import assert from "node:assert/strict";
import { createClient } from "redis";

const connect = () => createClient({ url: process.env.REDIS_URL }).connect();
const [redis, worker] = [await connect(), await connect()];

const taken = worker.blMove("jobs", "processing", "RIGHT", "LEFT", 0);
assert.equal(await redis.lPush("jobs", "a"), 1);
assert.equal(await taken, "a");
assert.equal(await worker.brPop("jobs", 0.01), null);

assert.deepEqual(await redis.multi().lRem("processing", 1, "a").hSet("h", "f", "v").exec(), [1, 1]);
assert.deepEqual({ ...(await redis.hGetAll("h")) }, { f: "v" });
await assert.rejects(redis.lPop("h"), /WRONGTYPE/);

await redis.zAdd("due", { score: 1.5, value: "a" });
assert.deepEqual(await redis.zRangeWithScores("due", 0, -1), [{ value: "a", score: 1.5 }]);
assert.equal(await redis.eval("return redis.call('RPUSH', KEYS[1], ARGV[1])", { keys: ["jobs"], arguments: ["b"] }), 1);

let deliver;
const message = new Promise((resolve) => (deliver = resolve));
await worker.subscribe("news", deliver);
assert.equal(await redis.publish("news", "hello"), 1);
assert.equal(await message, "hello");

await Promise.all([redis.close(), worker.close()]);
console.log("ok");
