'use strict';
// The scores and the coding over the reference's time, from the whole down to single frames.

const AXIS = 56;  // pixels, for the labels at the left
const LANES = {
  bitrate: {label: 'Bitrate, kb/s', unit: 1000, sign: -1},
  bytes: {label: 'Frame size, kB', unit: 1000, sign: -1},
  qp: {label: 'Quantiser', unit: 1, sign: 0},
};

function timeTicks(from, until, pixels) {
  const steps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
  const least = ((until - from) * 80) / pixels;
  const step = steps.find((length) => length >= least) ?? 3600 * Math.ceil(least / 3600);
  const ticks = [];
  for (let n = Math.ceil(from / step); n * step <= until; ++n)
    ticks.push({v: n * step, label: clock(n * step, step < 0.1 ? 2 : step < 1 ? 1 : 0)});
  return ticks;
}

class Timeline {
  constructor(selection) {
    this.selection = selection;
    this.files = selection.files.filter(({frames}) => frames[TIME]);
    this.lanes = Object.keys(LANES).filter((name) => this.files.some(({frames}) => frames[name]));
    this.lane = this.lanes[0];
    this.pooling = 'worst';
    [this.scores, this.coding] = [make('div.scores'), make('div.coding')];
    [this.marks, this.overview] = [make('canvas.marks'), make('canvas.overview')];
    [this.cursor, this.band, this.readout, this.caption] =
        [make('i.cursor'), make('i.band'), make('div.readout'), make('p.muted.caption')];
    this.cursor.hidden = this.band.hidden = this.readout.hidden = true;
    this.area = make(
        'div.lanes', this.scores, this.marks, this.lane ? this.coding : '', this.cursor, this.band,
        this.readout);
    this.area.tabIndex = 0;
    const remake = (name) => (value) => Object.assign(this, {[name]: value}).refresh();
    this.element = make(
        'section.timeline',
        make(
            'div.row', make('h2', 'Timeline'),
            this.lane ? select('Below', this.lanes.map((name) => [name, LANES[name].label]), remake('lane')) :
                        '',
            select('Points', [['worst', 'Worst frame'], ['mean', 'Mean']], remake('pooling')),
            button('←', () => this.pan(-0.5), 'Earlier'), button('→', () => this.pan(0.5), 'Later'),
            button('+', () => this.zoom(0.5), 'Zoom in'), button('−', () => this.zoom(2), 'Zoom out'),
            button('Whole', () => this.show(...this.whole))),
        legend(selection), this.area, this.overview, this.caption);
  }

  /** Once its element is on the page. */
  async start() {
    const {selection} = this;
    await Promise.all(this.files.map(({frames}) => load(frames, [TIME, 'frame', 'reference-frame'])));
    for (const file of this.files) file.track ??= new Track(file);
    this.step = Math.min(...this.files.map(({track}) => track.step));
    this.whole = [
      Math.min(...this.files.map(
          ({track, findings}) => (findings.some(({code}) => code === 'late-start') ? 0 : track.times[0]))) -
          this.step / 2,
      Math.max(...this.files.map(({track}) => track.times.at(-1) + track.step)),
    ];
    this.span = this.whole;
    this.listen();
    selection.on('change', () => this.refresh());
    selection.on('emphasis', (file) => Object.assign(this, {emphasis: file}).draw());
    selection.on('span', ([from, until]) => {
      const margin = Math.max((until - from) / 6, 12 * this.step);
      this.show(from - margin, until + margin);
    });
    selection.onResize(() => this.draw());
    selection.onClose(() => Object.values(this.graphs ?? {}).forEach((graph) => graph.destroy()));
    await this.refresh();
  }

  async refresh() {
    const {metric, focus} = this.selection;
    this.loading = (this.loading ?? 0) + 1;
    await Promise.all([
      ...this.files.filter(({isOn}) => isOn).map(({frames}) => load(frames, [metric, this.lane])),
      load(focus.frames, [metric, 'key-frame']),
      load(focus.scenes, [TIME, 'duration']),
    ]);
    --this.loading;
    this.draw();
  }

  get width() {
    return this.area.clientWidth - AXIS - 10;
  }

  timeAt({clientX}, [from, until] = this.span) {
    return from +
        ((clientX - this.area.getBoundingClientRect().left - AXIS - 10) / this.width) * (until - from);
  }

  placeOf(time, [from, until] = this.span) {
    return AXIS + 10 + ((time - from) / (until - from)) * this.width;
  }

  show(from, until) {
    const [first, last] = this.whole;
    const length = Math.min(Math.max(until - from, 8 * this.step), last - first);
    const start = Math.max(Math.min((from + until - length) / 2, last - length), first);
    this.span = [start, start + length];
    this.readout.hidden = this.cursor.hidden = true;
    this.draw();
  }

  zoom(factor, about = (this.span[0] + this.span[1]) / 2) {
    if (factor < 1 && this.span[1] - this.span[0] < 8.01 * this.step) return;
    this.show(...this.span.map((time) => about + (time - about) * factor));
  }

  pan(share) {
    this.show(...this.span.map((time) => time + share * (this.span[1] - this.span[0])));
  }

  listen() {
    const {area, overview, band} = this;
    area.onpointerdown = (down) => {
      const [start, span] = [this.timeAt(down), this.span];
      if (down.shiftKey)
        return follow(
            area, down, (event) => this.show(...span.map((time) => time + start - this.timeAt(event, span))));
      let chosen = [start, start];
      const stretch = (event) => {
        chosen = [start, Math.min(Math.max(this.timeAt(event), span[0]), span[1])].sort((a, b) => a - b);
        const [left, right] = chosen.map((time) => this.placeOf(time));
        Object.assign(band.style, {left: `${left}px`, width: `${right - left}px`});
        band.hidden = false;
      };
      follow(area, down, stretch, () => {
        band.hidden = true;
        if (this.placeOf(chosen[1]) - this.placeOf(chosen[0]) > 4) return this.show(...chosen);
        const pictured = this.selection.title.frames.find(
            ({time}) => Math.abs(this.placeOf(time) - this.placeOf(start)) < 6);
        if (pictured) this.selection.tell('frame', {frame: pictured, scrolls: true});
      });
    };
    area.onpointermove = (event) => event.buttons || this.inspect(this.timeAt(event));
    area.onpointerleave = () => (this.cursor.hidden = this.readout.hidden = true, this.inspected = undefined);
    area.ondblclick = () => this.show(...this.whole);
    area.onwheel = (event) => {
      const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (!event.ctrlKey && !event.metaKey && !sideways) return;
      event.preventDefault();
      sideways ? this.pan(event.deltaX / this.width) :
                 this.zoom(2 ** Math.max(Math.min(event.deltaY / 100, 1), -1), this.timeAt(event));
    };
    area.onkeydown = (event) => {
      const act = {
        'ArrowLeft': () => this.pan(-0.1),
        'ArrowRight': () => this.pan(0.1),
        '+': () => this.zoom(0.5),
        '-': () => this.zoom(2)
      }[event.key];
      if (act && !event.ctrlKey && !event.metaKey) event.preventDefault(), act();
    };
    overview.onpointerdown = (down) => {
      const half = (this.span[1] - this.span[0]) / 2;
      const centre = (event) =>
          this.show(this.timeAt(event, this.whole) - half, this.timeAt(event, this.whole) + half);
      centre(down);
      follow(overview, down, centre);
    };
  }

  /** In seconds: how much each point stands for, or 0 where each frame has its own. */
  get bin() {
    const length = this.span[1] - this.span[0];
    return length / this.step > this.width ? length / (this.width / 1.5) : 0;
  }

  draw() {
    if (this.loading || !this.area.isConnected) return;
    const {metric} = this.selection;
    const pooled = (sign) => (this.pooling === 'mean' ? 0 : sign);
    this.graphs ??= {};
    this.drawLane('scores', metric, {label: data.metrics[metric].label, unit: 1}, pooled(signOf(metric)));
    if (this.lane) this.drawLane('coding', this.lane, LANES[this.lane], pooled(LANES[this.lane].sign));
    this.drawMarks();
    this.drawOverview();
    const each = this.bin ? `Each point is the ${this.pooling} of about ${
                                counted(Math.max(Math.round(this.bin / this.step), 2), 'frame')}.` :
                            'Each point is one frame.';
    this.caption.textContent = `${
        each} Drag to zoom, Shift-drag to pan, Ctrl-scroll to zoom at the pointer, and double-click for the whole. ▼ marks a frame under Pictures. A finding is underlined in its file’s colour.`;
  }

  drawLane(which, name, {label, unit}, sign) {
    const files = this.files.filter(({isOn}) => isOn);
    const lists = files.map(
        ({track}) =>
            track.points(name, ...this.span, this.bin, sign).map(([time, value]) => [time, value / unit]));
    const rows = mergePoints(lists);
    const isFaint = (file) => this.emphasis?.isOn && file !== this.emphasis;
    const pens = files.map((file, i) => [i, {
                             color: isFaint(file) ? `${file.pen.colour}28` : file.pen.colour,
                             strokePattern: file.pen.dash.length ? file.pen.dash : null,
                             strokeWidth: file === (this.emphasis ?? this.selection.focus) ? 2.2 : 1.2,
                           }]);
    const isLowest = which === 'coding' || !this.lane;
    const options = {
      labels: ['time', ...(rows.length ? Object.keys(files) : ['0'])],
      series: Object.fromEntries(pens),
      dateWindow: this.span,
      drawPoints: (this.span[1] - this.span[0]) / this.step < this.width / 7,
      includeZero: which === 'coding',
      ylabel: label,
      axes: {
        x: {ticker: timeTicks, drawAxis: isLowest, axisLabelWidth: 70},
        y: {axisLabelWidth: AXIS, pixelsPerLabel: which === 'coding' ? 22 : 34}
      },
    };
    const file = rows.length ? rows : [[this.span[0], null]];
    if (this.graphs[which]) return this.graphs[which].updateOptions({...options, file});
    this.graphs[which] = new Dygraph(this[which], file, {
      ...options,
      interactionModel: {},
      legend: 'never',
      highlightCircleSize: 0,
      connectSeparatedPoints: true,
      drawGapEdgePoints: true,
      pointSize: 2.2,
      rightGap: 0,
      axisTickSize: 5,
      yRangePad: 8,
      digitsAfterDecimal: 4,
      axisLabelFontSize: 12,
      yLabelWidth: 16,
      gridLineColor: theme.getPropertyValue('--rule'),
      gridLineWidth: 0.8,
      axisLineColor: theme.getPropertyValue('--rule'),
      underlayCallback: (context, area) => this.shade(context, area),
    });
  }

  /** Of the file in focus, those in view: each one's number, and its left and right edge. */
  shotsInView() {
    const {[TIME]: starts, duration} = this.selection.focus.scenes;
    if (!starts?.values || !duration?.values) return [];
    const shots = [];
    for (let n = Math.max(firstAtLeast(starts.values, this.span[0]) - 1, 0); starts.values[n] < this.span[1];
         ++n) {
      const start = starts.values[n];
      shots.push([
        n + 1, this.placeOf(Math.max(start, this.span[0])),
        this.placeOf(Math.min(start + duration.values[n], this.span[1]))
      ]);
    }
    return shots;
  }

  findingsInView() {
    return this.selection.shown.flatMap(
        (file) => file.findings.filter(({span}) => span && span[1] >= this.span[0] && span[0] <= this.span[1])
                      .map((finding) => ({file, ...finding})));
  }

  /** The left edge and the width. */
  boxOf({span}) {
    const [left, right] =
        [this.placeOf(Math.max(span[0], this.span[0])), this.placeOf(Math.min(span[1], this.span[1]))];
    return right - left < 4 ? [left - 2, 4] : [left, right - left];
  }

  shade(context, area) {
    const shots = this.shotsInView();
    context.fillStyle = `${theme.getPropertyValue('--muted')}16`;
    for (const [number, left, right] of shots.length < this.width / 6 ? shots : [])
      if (number % 2 === 0) context.fillRect(left, area.y, right - left, area.h);
    context.fillStyle = `${theme.getPropertyValue('--bad')}24`;
    for (const finding of this.findingsInView().filter(({file}) => file === this.selection.focus)) {
      const [left, width] = this.boxOf(finding);
      context.fillRect(left, area.y, width, area.h);
    }
  }

  drawMarks() {
    const context = cleared(this.marks);
    const {focus, title} = this.selection;
    const paint = (name, opacity = '') => (context.fillStyle = theme.getPropertyValue(name) + opacity);
    Object.assign(context, {font: '11px system-ui, sans-serif', textBaseline: 'middle'});
    paint('--muted');
    ['Shots', 'Key frames', 'Findings'].forEach(
        (text, row) => context.fillText(text, 0, 11 + 18 * row, AXIS + 6));
    this.drawn = {shots: this.shotsInView(), keyFrames: [], findings: this.findingsInView()};
    context.textAlign = 'center';
    for (const [number, left, right] of this.drawn.shots) {
      paint('--muted', number % 2 ? '28' : '58');
      context.fillRect(left, 3, right - left, 15);
      paint('--ink');
      if (right - left > context.measureText(number).width + 4)
        context.fillText(number, (left + right) / 2, 11);
    }
    const keys = focus.track?.column('key-frame');
    const [first, end] = keys ? focus.track.rowsWithin(...this.span) : [0, 0];
    context.fillStyle = focus.pen.colour;
    for (let row = first, taken = AXIS + 9; row < end; ++row) {
      const place = keys[row] === 1 ? Math.round(this.placeOf(focus.track.times[row])) : -1;
      if (place > taken)
        context.fillRect(place - 1, 23, 2, 12), this.drawn.keyFrames.push(row), taken = place + 2;
    }
    for (const finding of this.drawn.findings) {
      const [left, width] = this.boxOf(finding);
      paint(finding.level === 'defect' ? '--bad' : '--doubt', finding.file === focus ? '' : '80');
      context.fillRect(left, 38, width, 14);
      context.fillStyle = finding.file.pen.colour;
      context.fillRect(left, 53, width, 4);
      paint('--card');
      if (width > context.measureText(finding.code).width + 6)
        context.fillText(finding.code, left + width / 2, 45);
    }
    paint('--ink');
    for (const {time} of title.frames)
      if (time >= this.span[0] && time <= this.span[1]) context.fillText('▼', this.placeOf(time), 5);
  }

  drawOverview() {
    const context = cleared(this.overview);
    const {focus, metric} = this.selection;
    const height = this.overview.clientHeight;
    const key = `${focus.index} ${metric} ${this.width}`;
    if (this.outline?.key !== key)
      this.outline = {
        key,
        points:
            focus.track
                ?.points(
                    metric, ...this.whole, (this.whole[1] - this.whole[0]) / (this.width / 2), signOf(metric))
                .filter(([, value]) => !Number.isNaN(value)) ??
            []
      };
    const values = this.outline.points.map(([, value]) => value);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const [left, right] = this.span.map((time) => this.placeOf(time, this.whole));
    context.fillStyle = `${theme.getPropertyValue('--muted')}16`;
    context.fillRect(AXIS + 10, 0, this.width, height);
    context.fillStyle = `${theme.getPropertyValue('--muted')}48`;
    context.fillRect(left - 1, 0, right - left + 2, height);
    context.strokeStyle = focus.pen.colour;
    for (const [time, value] of this.outline.points)
      context.lineTo(
          this.placeOf(time, this.whole), height - 3 - ((value - low) / (high - low || 1)) * (height - 6));
    context.stroke();
  }

  /** Where a point stands for several frames, the worst of the file in focus is meant. */
  timeOfFrameAt(time) {
    const {focus, metric} = this.selection;
    const scores = focus.track?.column(metric);
    if (!scores) return time;
    let worst = focus.track.rowNear(time);
    const start = this.bin ? Math.floor(time / this.bin) * this.bin : Infinity;
    for (let row = firstAtLeast(focus.track.times, start); focus.track.times[row] < start + this.bin; ++row)
      if (worst < 0 || signOf(metric) * (scores[row] - scores[worst]) < 0) worst = row;
    return worst < 0 ? time : focus.track.times[worst];
  }

  async inspect(pointed) {
    const MOST = 12;
    const {focus, metric} = this.selection;
    const shown = this.files.filter(({isOn}) => isOn);
    const first = Math.max(Math.min(shown.indexOf(focus) - MOST / 2, shown.length - MOST), 0);
    const files = shown.slice(first, first + MOST);
    this.inspected = pointed;
    await Promise.all(files.map(({frames}) => load(frames, ['bytes', 'frame-type', 'key-frame', 'qp'])));
    if (this.inspected !== pointed || pointed < this.span[0]) return;
    const time = this.timeOfFrameAt(pointed);
    let partner;
    const rows = files.map((file) => {
      const row = file.track.rowNear(time);
      const cell = (name, text) => {
        const value = file.track.column(name)?.[row];
        return value === undefined || Number.isNaN(value) ? '' : text(value);
      };
      if (row >= 0 && (file === focus || partner === undefined)) partner = cell('reference-frame', String);
      return [
        fileName(file),
        row < 0 ? '–' : cell('frame', String),
        cell(metric, (score) => reading(metric, score)),
        cell('frame-type', (type) => 'IPB'[type]) + cell('key-frame', (isKey) => (isKey ? ', key' : '')),
        cell('bytes', sizeText),
        cell('qp', (qp) => qp.toFixed(1)),
      ];
    });
    const place = this.placeOf(time);
    const shot = this.drawn.shots.findLast(([, left]) => left <= place + 0.5);
    const pointer = this.placeOf(pointed);
    const findings = this.drawn.findings.filter(
        (finding) => Math.abs(this.boxOf(finding)[0] + this.boxOf(finding)[1] / 2 - pointer) <=
            this.boxOf(finding)[1] / 2 + 1);
    this.readout.replaceChildren(
        make(
            'h3', clock(time, 2), partner ? `, reference frame ${partner}` : '',
            shot ? `, shot ${shot[0]}` : ''),
        table('frames', ['<File', 'Frame', data.metrics[metric].label, '<Type', 'Size', 'QP'], rows),
        ...findings.slice(0, 4).map(({file, text}) => make('p.bad', `${file.label}: ${text}`)));
    this.cursor.style.left = `${place}px`;
    const onLeft = place > this.area.clientWidth / 2;
    Object.assign(this.readout.style, {
      left: onLeft ? '' : `${place + 14}px`,
      right: onLeft ? `${this.area.clientWidth - place + 14}px` : ''
    });
    this.cursor.hidden = this.readout.hidden = false;
  }
}
