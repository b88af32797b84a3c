'use strict';
// A file's frames on the reference's time, and as many points of them as a chart has room for.

class Track {
  /** It needs the file's columns of numbers and times to be loaded. */
  constructor(file) {
    this.file = file;
    const times = file.frames[TIME].values;
    const rises = times.every((time, row) => time >= (row ? times[row - 1] : 0));
    // An edit may go back in the reference.
    if (!rises)
      this.order = [...times.keys()].filter((row) => times[row] >= 0).sort((a, b) => times[a] - times[b]);
    this.sorted = {};
    this.times = this.column(TIME);
    const [own, partners] = [this.column('frame'), this.column('reference-frame')];
    const [ownStep, partnerStep] = [Track.usualStep(own), Track.usualStep(partners)];
    this.step = Track.usualStep(this.times) || 0.04;
    // Where frames were dropped, or not scored, the line is broken.
    this.breaks = new Uint8Array(own.length);
    for (let row = 1; row < own.length; ++row)
      this.breaks[row] = own[row] - own[row - 1] > Math.max(1.5 * ownStep, 1) ||
          partners[row] - partners[row - 1] > partnerStep + 1;
  }

  static usualStep(values) {
    const steps = [];
    for (let row = 1; row < values.length; row += 1 + 2 * Math.floor(values.length / 400))
      steps.push(values[row] - values[row - 1]);
    return steps.sort((a, b) => a - b)[Math.floor(steps.length * 0.75)] ?? 0;
  }

  /** Undefined if the file has none, or it is not loaded. */
  column(name) {
    const values = this.file.frames[name]?.values;
    return values && this.order ?
        (this.sorted[name] ??= Float64Array.from(this.order, (row) => values[row])) :
        values;
  }

  /** With one more on either side, so that the line reaches the edges. */
  rowsWithin(from, until) {
    return [
      Math.max(firstAtLeast(this.times, from) - 1, 0),
      Math.min(firstAtLeast(this.times, until) + 1, this.times.length)
    ];
  }

  /** -1 if no frame is near. */
  rowNear(time) {
    const later = Math.min(firstAtLeast(this.times, time), this.times.length - 1);
    const row = later > 0 && time - this.times[later - 1] < this.times[later] - time ? later - 1 : later;
    return Math.abs(this.times[row] - time) <= 0.6 * this.step ? row : -1;
  }

  /**
   * Pairs of a time and a value, in which NaN breaks the line. With a `bin`, each stretch of that many
   * seconds is one point: its least value for a `sign` of 1, its greatest for -1, and its mean for 0.
   */
  points(name, from, until, bin, sign) {
    const values = this.column(name);
    const points = [];
    const [first, end] = values ? this.rowsWithin(from, until) : [0, 0];
    const placeOf = (row) => (bin ? (Math.floor(this.times[row] / bin) + 0.5) * bin : this.times[row]);
    for (let row = first; row < end;) {
      const place = placeOf(row);
      const limit = bin ? place + bin / 2 : place;
      const before = points.at(-1)?.[0];
      if (this.breaks[row] && place - before > 1.5 * bin) points.push([(before + place) / 2, NaN]);
      let [sum, count, worst] = [0, 0, Infinity];
      do {
        const value = values[row];
        if (!Number.isNaN(value)) sum += value, ++count, worst = Math.min(worst, sign * value);
      } while (++row < end && (this.times[row] < limit || this.times[row] === place));
      if (count) points.push([place, sign ? sign * worst : sum / count]);
    }
    return points;
  }
}

/** As dygraphs takes them: a row for each time, in which null means that a file has no point there. */
function mergePoints(lists) {
  const rows = new Map();
  lists.forEach((points, i) => {
    for (const [time, value] of points) {
      if (!rows.has(time)) rows.set(time, [time, ...lists.map(() => null)]);
      rows.get(time)[i + 1] = value;
    }
  });
  return [...rows.values()].sort((a, b) => a[0] - b[0]);
}
