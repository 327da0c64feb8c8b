// The work that the Bull and BullMQ applications do. frameworks_test.go describes it.
import { appendFileSync, existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const note = (line) => appendFileSync(process.env.JOURNAL, line + "\n");

export async function perform(job) {
  const { name } = job.data;
  note(`start ${name}`);
  if (name === "flaky" && job.attemptsMade === 0) throw new Error("first attempt");
  while (name === "held" && !existsSync(process.env.RELEASE)) await sleep(20);
  note(`done ${name}`);
}

export const options = (name) => ({
  attempts: 2,
  backoff: { type: "fixed", delay: 200 },
  delay: name === "scheduled" ? 2000 : 0,
});

export async function printStats(queue) {
  const { completed, waiting, active, delayed, failed } = await queue.getJobCounts();
  console.log(`finished=${completed} pending=${waiting + active + delayed + failed}`);
}
