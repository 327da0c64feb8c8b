import { Queue, Worker } from "bullmq";
import { options, perform, printStats } from "./job.js";

const connection = { url: process.env.REDIS_URL };
const [role, ...names] = process.argv.slice(2);

if (role === "work") {
  new Worker("jobs", perform, { connection }).on("error", (error) => console.error(error.message));
} else {
  const queue = new Queue("jobs", { connection });
  for (const name of names) await queue.add("job", { name }, options(name));
  if (role === "stats") await printStats(queue);
  await queue.close();
}
