// A channel's page: its state, an hour of history, its counts, its heatmap and its incidents.

const HOUR = 3600;
const BITRATE = {
  label: 'Bitrate',
  unit: 'kbit/s',
  decimals: 0,
  rank: -Infinity
};
const REASONS = {
  interval: 'skipped by interval',
  overload: 'skipped by overload',
  memory: 'skipped for memory',
  suspended: 'skipped while suspended',
  other: 'skipped for other reasons',
};

/** The rules on a field, with their limits in the unit of its chart. */
function limitsOn(field, rules) {
  return rules.flatMap(({rule}) => {
    const [, name, number, prefix] = rule.match(/^(\S+?)\s*[<>]\s*([-+\d.e]+)\s*([kM]?)/) ?? [];
    const scale = field === 'bitrate' ? {'': 1e-3, k: 1, M: 1e3}[prefix] : 1;
    return name === field ? [{rule, limit: Number(number) * scale}] : [];
  });
}

/** Ticks on round times of day. */
function clockTicks(axis) {
  const room = Math.max(2, axis.chart.width / 110);
  const step =
      [10, 15, 30, 60, 120, 300, 600, 900].find((each) => (axis.max - axis.min) / each <= room) ?? 1800;
  axis.ticks = [];
  for (let value = Math.ceil(axis.min / step) * step; value <= axis.max; value += step)
    axis.ticks.push({value});
}

class History {
  points = [];
  limits = [];
  alarms = [];  // {rule, start, end}

  constructor(parent, field, rank) {
    Object.assign(this, {field, title: make('h3')});
    const root = parent.appendChild(make('div', this.title));
    root.style.order = Math.min(1000, -rank);
    const label = (time) => timeOfDay(time).replace(/:00$/, '');
    const tooltip = {callbacks: {title: ([item]) => timeOfDay(item.parsed.x)}};
    this.chart = plot(
        root, [], {afterBuildTicks: clockTicks, ticks: {callback: label, maxRotation: 0}},
        {afterFit: (axis) => axis.width = 56, ticks: {maxTicksLimit: 6}},
        {spanGaps: 15, layout: {padding: {top: 16}}, plugins: {legend: {display: false}, tooltip}},
        [{id: 'marks', beforeDatasetsDraw: (chart) => this.mark(chart)}]);
  }

  /** A band for each alarm, and a dashed line for each threshold. */
  mark({ctx, chartArea: {left, right, top, bottom}, scales: {x, y}}) {
    ctx.save();
    ctx.strokeStyle = ctx.fillStyle = theme.getPropertyValue('--bad');
    ctx.font = '12px system-ui';
    let free = left;  // where there is room for the next label
    for (const {rule, start, end} of this.alarms) {
      const [from, to] = [Math.max(left, x.getPixelForValue(start)), x.getPixelForValue(end)];
      ctx.globalAlpha = 0.18;
      ctx.fillRect(from, top, Math.max(2, to - from), bottom - top);
      ctx.globalAlpha = 1;
      ctx.fillRect(from, top, Math.max(2, to - from), 3);
      const {width} = ctx.measureText(`▲ ${rule}`);
      const place = Math.min(from + 3, right - width);
      if (place < free) continue;
      ctx.fillText(`▲ ${rule}`, place, top - 4);
      free = place + width + 6;
    }
    ctx.setLineDash([6, 4]);
    free = left + 4;
    for (const {rule, limit} of this.limits) {
      ctx.stroke(new Path2D(`M${left} ${y.getPixelForValue(limit)}H${right}`));
      ctx.fillText(rule, free, y.getPixelForValue(limit) - 4);
      free += ctx.measureText(rule).width + 10;
    }
    ctx.restore();
  }

  add(points, now) {
    // A point's time is worked out anew for each answer, so it may come twice with a slight difference.
    const last = this.points.at(-1)?.[0] ?? 0;
    this.points = [
      ...this.points.filter(([time]) => time > now - HOUR), ...points.filter(([time]) => time > last + 0.2)
    ];
  }

  draw(metric, from, {now, rules}, alarms) {
    const points = this.points.filter(([time]) => time >= from);
    const [time, mean] = points.at(-1) ?? [0, 0];
    this.title.replaceChildren(
        make('span.muted', `${metric.label} `),
        now - time < 15 ? scoreText(mean, metric) : make('span.bad', 'none lately'));
    Object.assign(this, {alarms, limits: limitsOn(this.field, rules)});
    const {data, options: {scales}} = this.chart;
    data.datasets = [line('Mean', colour(0), points, 1)];
    if (metric !== BITRATE) data.datasets.push(line('Worst frame', `${colour(1)}99`, points, 2));
    Object.assign(scales.x, {min: from, max: now});
    const inSight = this.limits.map(({limit}) => limit).concat(metric === BITRATE ? [0] : []);
    if (inSight.length)
      Object.assign(scales.y, {suggestedMin: Math.min(...inSight), suggestedMax: Math.max(...inSight)});
    this.chart.update();
  }
}

function countsOf({counts, skipped}) {
  const always = [
    [counts.frames, 'frames'], [counts.scored, 'scored'], [counts.unmatched, 'unmatched'],
    [counts.lost, 'missing'], [counts.repeated, 'repeated']
  ];
  const ifAny = [
    ...Object.entries(skipped).map(([reason, count]) => [count, REASONS[reason]]),
    [counts['missing-by-rate'], 'left out by a lower rate']
  ];
  return [...always, ...ifAny.filter(([count]) => count > 0)].map(
      ([count, name]) =>
          make('span.count', make('b', count.toLocaleString('en')), ' ', make('span.muted', name)));
}

class ChannelPage {
  head = make('div');
  canvas = make('canvas');
  heatmap = make('button', 'Show the live heatmap');
  live = make('div.view', make('div.screen', this.canvas), this.heatmap);
  top = make('section.head', this.head, this.live);
  plots = make('div.histories');
  notes = make('section');
  histories = new Map();
  range = HOUR;
  since = 0;
  view = 'thumbnail';

  constructor(element) {
    Object.assign(this, {element, incidents: new Incidents(element)});
    const ranges = [[300, '5 min'], [900, '15 min'], [HOUR, '1 hour']].map(([range, name]) => {
      const button = make('button', name);
      button.ariaPressed = range === this.range;
      button.onclick = () => {
        for (const other of ranges) other.ariaPressed = other === button;
        this.range = range;
        if (this.last) this.drawHistories(this.last);
      };
      return button;
    });
    this.heatmap.ariaPressed = false;
    this.heatmap.onclick = () => {
      this.view = this.view === 'heatmap' ? 'thumbnail' : 'heatmap';
      this.heatmap.ariaPressed = this.top.classList.toggle('wide', this.view === 'heatmap');
    };
    const key =
        'Each second’s mean is blue and its worst frame orange. Dashed lines are thresholds, and bands are alarms.';
    const history = make(
        'section', make('div.row', make('h2', 'History'), ...ranges), this.plots,
        make('p.muted', HAS_CHARTS ? key : NO_CHARTS));
    this.notes.hidden = this.live.hidden = true;
    this.root = make('div.page', this.top, history, this.notes, this.incidents.root);
  }

  async start() {
    while (this.root.isConnected) {
      const round = pause(1000);
      if (!this.live.hidden && !document.hidden) await paint(this.canvas, this.element, this.view);
      await round;
    }
    for (const {chart} of this.histories.values()) chart.destroy();
  }

  async show(wall) {
    await this.incidents.show(wall);
    const known = wall.channels.some(({element}) => element === this.element);
    this.live.hidden = !known || !wall.pictures;
    if (!known) {
      this.top.className = 'head idle';
      return this.head.replaceChildren(make('h2', this.element), make('p', 'There is no such element now.'));
    }
    const channel = await askFor('channel', {element: this.element, since: this.since});
    if (!this.root.isConnected) return;
    this.since = channel.now - 2;
    const kilobits = channel.bitrates.map(([time, bits]) => [time, bits / 1000]);
    this.extend('bitrate', BITRATE, kilobits, channel.now);
    for (const [field, metric] of Object.entries(channel.history))
      this.extend(field, metric, metric.points, channel.now);
    this.drawHead(channel);
    this.drawHistories(this.last = channel);
    this.drawNotes(channel);
  }

  extend(field, {rank}, points, now) {
    if (HAS_CHARTS && points.length && !this.histories.has(field))
      this.histories.set(field, new History(this.plots, field, rank));
    this.histories.get(field)?.add(points, now);
  }

  drawHead(channel) {
    const {condition, delay, backend, rules} = channel;
    this.top.className =
        `head ${CONDITIONS[condition][0]} ${condition} ${this.view === 'heatmap' ? 'wide' : ''}`;
    const pills = rules.map(({rule, raised, times}) => {
      const state = raised ? 'raised' :
          times            ? `clear, raised ${times === 1 ? 'once' : `${times} times`           }` :
                                                            'clear';
      return make(`span.pill.${raised ? 'bad' : 'muted'}`, `${rule}: ${state}`);
    });
    const facts = [delay === null ? '' : `Delay ${delay.toFixed(2)} s`, backend === 'none' ? '' : backend];
    this.head.replaceChildren(
        make('div.state', stateText(channel)), make('h2', this.element),
        make('div.row', ...(pills.length ? pills : [make('span.muted', 'It has no alarm rules.')])),
        make('div.row', ...countsOf(channel)), make('p.muted', facts.filter(Boolean).join(' · ')));
  }

  drawHistories(channel) {
    const {now} = channel;
    const first =
        Math.min(now - 60, ...[...this.histories.values()].map(({points}) => points[0]?.[0] ?? now));
    const from = Math.max(now - this.range, first);
    const alarms = this.incidents.all.map((incident) => {
      const [start, end] = timesOf(incident);
      return {rule: incident.raised.rule, start, end: incident.open ? now : end ?? start};
    });
    const inSight = alarms.filter(({end}) => end >= from).reverse();
    for (const [field, history] of this.histories) {
      const metric = field === 'bitrate' ? BITRATE : channel.history[field];
      if (metric) history.draw(metric, from, channel, inSight);
    }
  }

  drawNotes({notes, now}) {
    this.notes.hidden = notes.length === 0;
    this.notes.replaceChildren(
        make('h2', 'Warnings of the last hour'),
        ...notes.reverse().map(
            ({time, text}) => make(
                now - time < 600 ? 'p' : 'p.muted', make('b', timeOfDay(time)),
                `, ${span(now - time)} ago: ${text}`)));
  }
}
