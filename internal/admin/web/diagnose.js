// Says whether a queue is in trouble, and why, from its history. The first rule that applies wins.

import { count, duration, plural, rate } from "./format.js";

// A job that has waited for less than this many seconds is not late.
const patience = 15;

export const severity = { bad: 3, warn: 2, info: 1, ok: 0, idle: -1 };

export function diagnose(history) {
  const q = history.last;
  const [pushed, taken, back, dying, growth] =
    [history.rate("pushed"), history.rate("taken"), history.rate("redelivered"), history.trend("dead"), history.trend("ready")];
  const late = q.ready > 0 && q.oldestAge >= patience;
  const limit = q.policy?.maxlen;
  const verdict = (level, label, why) => ({ level, label, why });

  if (q.paused) return verdict("warn", "Paused", `${plural(q.ready, "job")} held until it is resumed.`);
  if (limit && q.ready + q.delayed >= limit) return verdict("bad", "Full", `At its limit of ${plural(limit, "job")}, so producers are refused.`);
  if (dying > 0) return verdict("bad", "Failing", `Jobs are running out of deliveries: ${count(q.dead)} dead, and rising.`);
  if (late && taken === 0 && growth >= 0) return verdict("bad", "Stalled", `No worker is taking jobs. The oldest has waited ${duration(q.oldestAge)}.`);
  if (late && growth > 0) return verdict("warn", "Falling behind", `Jobs arrive at ${rate(pushed)}/s, and workers take ${rate(taken)}/s.`);
  if (taken > 0 && back / taken >= 0.1) {
    return verdict("warn", "Retrying", `${Math.min(Math.round((100 * back) / taken), 100)}% of deliveries come back unacknowledged.`);
  }
  if (q.dead > 0) return verdict("warn", "Dead letters", `${plural(q.dead, "job")} ran out of deliveries.`);
  if (late && growth < 0) return verdict("info", "Catching up", `Empty in about ${duration(q.ready / -growth)} at this pace.`);
  if (late) return verdict("warn", "Backlog", `The oldest job has waited ${duration(q.oldestAge)}.`);
  if (q.ready + q.inflight > 0 || pushed > 0 || taken > 0) return verdict("ok", "Healthy", "");
  return verdict("idle", "Idle", "");
}

// diagnoseServer returns what threatens every queue at once, from the numbers of INFO.
export function diagnoseServer(s) {
  return [
    s.rdb_last_bgsave_status === 0 && "The last checkpoint failed, so the log is growing.",
    s.maxdisk > 0 && s.disk_used_bytes > 0.9 * s.maxdisk && "The data directory is close to maxdisk.",
    s.connected_clients >= 0.9 * s.maxclients && "Connections are close to maxclients.",
  ].filter(Boolean);
}
