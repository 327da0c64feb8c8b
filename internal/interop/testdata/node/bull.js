import Queue from "bull";
import { options, perform, printStats } from "./job.js";

const queue = new Queue("jobs", process.env.REDIS_URL);
const [role, ...names] = process.argv.slice(2);

if (role === "work") {
  queue.on("error", (error) => console.error(error.message)).process(perform);
} else {
  for (const name of names) await queue.add({ name }, options(name));
  if (role === "stats") await printStats(queue);
  await queue.close();
}
