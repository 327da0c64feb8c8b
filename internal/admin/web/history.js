// Keeps the recent samples of something, and works out its rates. History begins when the page opens.

const keptSeconds = 300;
const trendSeconds = 20;

export class History {
  samples = [];

  add(sample, at = Date.now() / 1000) {
    this.samples.push({ ...sample, at });
    while (this.samples[0].at < at - keptSeconds) this.samples.shift();
  }

  get last() {
    return this.samples.at(-1);
  }

  // recent returns the samples of the trend's window, and at least two if there are two.
  get recent() {
    const first = this.samples.findIndex((s) => s.at >= this.last.at - trendSeconds);
    return this.samples.slice(Math.max(Math.min(first, this.samples.length - 2), 0));
  }

  // rate is how fast a counter has grown lately, per second, or null until there are two samples.
  rate(field, samples = this.recent) {
    if (samples.length < 2) return null;
    let growth = 0;
    // A counter that fell has started again from zero.
    for (let i = 1; i < samples.length; i++) {
      const [before, after] = [samples[i - 1][field], samples[i][field]];
      growth += after >= before ? after - before : after;
    }
    return growth / (samples.at(-1).at - samples[0].at);
  }

  // trend is how fast a level has changed lately, per second.
  trend(field) {
    const [first, last] = [this.recent[0], this.last];
    return first === last ? null : (last[field] - first[field]) / (last.at - first.at);
  }

  levels(field) {
    return this.samples.map((s) => s[field]);
  }

  rates(field) {
    return this.samples.map((_, i) => this.rate(field, this.samples.slice(Math.max(i - 2, 0), i + 1)));
  }
}

const histories = new Map();

// track adds a sample to the history of that name, which outlives the view.
export function track(name, sample) {
  if (!histories.has(name)) histories.set(name, new History());
  histories.get(name).add(sample);
  return histories.get(name);
}

export function forgetStale() {
  for (const [name, history] of histories) {
    if (history.last.at < Date.now() / 1000 - keptSeconds) histories.delete(name);
  }
}
