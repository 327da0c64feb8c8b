// Runs jobs through BullMQ, and prints how many seconds they took.
// Arguments: host, port, key prefix, number of jobs.
const { Queue, Worker } = require('bullmq');

const [host, port, prefix, count] = process.argv.slice(1);
const total = Number(count);
const options = { connection: { host, port: Number(port) }, prefix };
const producers = 10;
const concurrency = 50;

function fail(error) {
  console.error(error);
  process.exit(1);
}

async function main() {
  const queue = new Queue('jobs', options).on('error', fail);
  const seen = new Set();
  const worker = new Worker('jobs', async (job) => {
    if (seen.has(job.data.n)) fail(`job ${job.data.n} ran twice`);
    seen.add(job.data.n);
  }, { ...options, concurrency }).on('error', fail).on('failed', (job, error) => fail(error));
  let completed = 0;
  const finished = new Promise((resolve) => worker.on('completed', () => ++completed === total && resolve()));
  await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);

  const start = performance.now();
  let next = 0;
  const produce = async () => {
    while (next < total) await queue.add('mail', { n: next++, text: 'x'.repeat(80) }, { removeOnComplete: true });
  };
  await Promise.all([finished, ...Array.from({ length: producers }, produce)]);
  const seconds = (performance.now() - start) / 1000;

  const left = await queue.getJobCounts();
  if (seen.size !== total || Object.values(left).some((n) => n !== 0)) {
    fail(`${seen.size} of ${total} jobs ran, and these are left: ${JSON.stringify(left)}`);
  }
  await Promise.all([worker.close(), queue.close()]);
  console.log(seconds);
}

main().catch(fail);
