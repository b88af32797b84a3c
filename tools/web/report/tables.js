'use strict';
// The report's figures: of the folders, of each file, and of the file in focus.

function scoreRows(file, {hulls}) {
  const {summary, worstAt} = file;
  const head = [
    fileName(file),
    costText(file.cost, file.isImage),
    file.peak ? costText(file.peak) : '',
    file.declared ? costText(file.declared) : '',
    summary.scored === summary.frames ? `${summary.frames}` : `${summary.scored} of ${summary.frames}`,
  ];
  const scores = file.metrics.map((name) => {
    const statistics = [data.metrics[name].headline, ...(signOf(name) > 0 ? ['p5', 'min'] : ['p95', 'max'])];
    const time = worstAt[name] === null ? '' : ` (${clock(worstAt[name], 2)})`;
    return [
      data.metrics[name].label,
      ...statistics.map((statistic) => reading(name, summary[`${name}-${statistic}`])),
      `${summary[`${name}-worst-frame`]}${time}`,
      hulls[name]?.includes(file.index) ? '○' : '',
    ];
  });
  return (scores.length ? scores : [['Nothing was scored']])
      .map((cells, row) => [...(row ? head.map(() => '') : head), ...cells]);
}

function drawScores({files, title}) {
  const caveats = new Set(files.flatMap(
      ({findings}) => findings.filter(({code}) => code === 'uncalibrated').map(({text}) => text)));
  const displays = new Set(files.flatMap(({setup}) => setup.flatMap(({display}) => display ?? [])));
  if (displays.size)
    caveats.add(`ColorVideoVDP is in JOD, on the display ${
            [...displays].join(' or ')}. Under Mean is the clip’s score, cvvdp-global.`);
  const headings = [
    '<File', 'Bitrate', 'Peak', 'Declared', 'Frames', '<Metric', 'Mean', 'Worst 5%', 'Worst', 'At frame',
    'Hull'
  ];
  const rows = files.flatMap((file) => scoreRows(file, title));
  // An image has one frame, which is its mean and its worst.
  for (const cells of files.every(({isImage}) => isImage) ? rows : []) cells.fill('', 7, 10)[4] = '';
  return make(
      'section', make('h2', 'Scores'), table('summary', headings, rows),
      ...[...caveats].map((text) => make('p.muted', text)));
}

/** The score that each share of the frames is worse than, to a thousandth of the scores' range. */
function percentiles(values, sign) {
  const BINS = 1000;
  let [low, high, count] = [Infinity, -Infinity, 0];
  for (let i = 0; i < values.length; ++i)
    if (!Number.isNaN(values[i]))
      low = Math.min(low, sign * values[i]), high = Math.max(high, sign * values[i]), ++count;
  const width = (high - low) / BINS || 1;
  const bins = new Uint32Array(BINS + 1);
  for (let i = 0; i < values.length; ++i) ++bins[Math.round((sign * values[i] - low) / width)];
  const points = [{x: 0, y: sign * low}];
  for (let bin = 0, passed = 0; bin <= BINS; ++bin)
    if (bins[bin]) points.push({x: (100 * (passed += bins[bin])) / count, y: sign * (low + bin * width)});
  return points;
}

/** The means by type of frame, and how the scores are spread. */
class Breakdown {
  constructor(selection) {
    this.selection = selection;
    [this.types, this.spread] = [make('div'), make('div', make('h2', 'Frames from worst to best'))];
    this.element = make('section.pair', this.types, this.spread);
  }

  start() {
    this.chart = plot(
        this.spread, [], {min: 0, max: 100, ticks: {callback: (share) => `${share}%`}}, {}, {events: []});
    this.selection.on('change', () => this.draw());
    this.selection.onClose(() => this.chart.destroy());
    return this.draw();
  }

  async draw() {
    const {focus, metric, shown, closing} = this.selection;
    const rows =
        Object.entries(focus.types)
            .map(
                ([type, means]) =>
                    [type,
                     `${means.frames}`,
                     'bytes-mean' in means ? sizeText(means['bytes-mean']) : '',
                     means['qp-mean']?.toFixed(1),
                     ...focus.metrics.map(
                         (name) => (`${name}-mean` in means ? reading(name, means[`${name}-mean`]) : '')),
    ]);
    this.types.replaceChildren(
        make('h2', 'Means by frame type'), make('p', fileName(focus)),
        rows.length ?
            table(
                'types',
                ['<Type', 'Frames', 'Size', 'QP', ...focus.metrics.map((name) => data.metrics[name].label)],
                rows) :
            make('p.muted', 'Its frames have no types.'));
    const files = shown.filter(({frames}) => frames[metric]);
    await Promise.all(files.map(({frames}) => load(frames, [metric])));
    if (metric !== this.selection.metric || closing.signal.aborted) return;
    this.chart.data.datasets =
        files.map(({frames, pen}) => ({
                    data: (frames[metric].percentiles ??= percentiles(frames[metric].values, signOf(metric))),
                    borderColor: pen.colour,
                    borderDash: pen.dash,
                    borderWidth: 1.5,
                    pointRadius: 0,
                  }));
    Object.assign(this.chart.options.scales.y.title, {display: true, text: data.metrics[metric].label});
    this.chart.update();
  }
}

/** How the pictures were read, from a frame on. */
function setupTable(setup) {
  const side = (label, name) => {
    const of = (field) => setup[`${name}-${field}`];
    const colours = of('assumed') ? `${of('assumed').replaceAll('+', ', ')} assumed` : of('colorimetry-from');
    return [
      label, of('size'), `${of('format')}, ${of('depth')} bits`,
      of('crop-from') === 'none' ? 'none' : `${of('crop')} (${of('crop-from')})`,
      `${of('colorimetry')} (${colours})`
    ];
  };
  const models = Object.keys(setup)
                     .filter((key) => key.endsWith('-model'))
                     .map((key) => `${key} ${setup[key]}, `)
                     .join('');
  const analysis = setup['analysis-size'] === 'none' ? '' : `, analysed at ${setup['analysis-size']}`;
  const others = ['display', 'compare-size', 'ignore', 'alpha', 'reference-filter', 'distorted-filter']
                     .filter((key) => key in setup)
                     .map((key) => `${key} ${setup[key]}, `)
                     .join('');
  return [
    table(
        'setup', [`<From frame ${setup.frame}`, '<Size', '<Format', '<Crop', '<Colorimetry'],
        [side('Reference', 'reference'), side('Distorted', 'distorted')]),
    make(
        'p.muted',
        `Scaler ${setup.scaler}${analysis}, SDR curve ${setup['sdr-transfer']}, ${others}${models}gst-vq ${
            setup.version}`)
  ];
}

function drawSetups({files}, open) {
  const cards = files.map(
      (file) => Object.assign(
          make(
              'details',
              make(
                  'summary', fileName(file),
                  make('span.muted', ` ${counted(file.findings.length, 'finding')}`)),
              ...file.setup.flatMap(setupTable),
              ...(file.findings.length ? findingList(file, file.findings, open) :
                                         [make('p', 'No findings.')])),
          {open: files.length <= 3}));
  return make('section.setups', make('h2', 'How each file was read, and all its findings'), ...cards);
}

/** The means of each folder, and the titles to choose from, the worst first. */
function drawFolders(open) {
  const metrics = byRank(allFiles.flatMap((file) => file.metrics));
  const shared = new Set(data.sharedTitles);
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const rows = data.folders.flatMap((folder) => {
    const files = allFiles.filter((file) => file.folder === folder && shared.has(file.title.name));
    if (!files.length) return [];
    const isAlike = files.every(({cost, isImage}) => cost > 0 && isImage === files[0].isImage);
    const scores =
        metrics.map((name) => files.map((file) => meanOf(file, name)).filter((score) => score !== undefined));
    return [[
      folder,
      seriesName(files[0].series),
      `${files.length}`,
      isAlike ? costText(mean(files.map(({cost}) => cost)), files[0].isImage) : '',
      ...scores.map((own, i) => (own.length ? reading(metrics[i], mean(own)) : '')),
    ]];
  });
  const [lead] = metrics;
  const rank = (file) =>
      (lead && meanOf(file, lead) !== undefined ? signOf(lead) * meanOf(file, lead) : -Number.MAX_VALUE);
  const worst = data.titles.map(({files}) => files.reduce((a, b) => (rank(b) < rank(a) ? b : a)))
                    .sort((a, b) => rank(a) - rank(b));
  const textOf = (file) => `${file.title.name}: ${
      rank(file) > -Number.MAX_VALUE ? `${data.metrics[lead].label} ${reading(lead, meanOf(file, lead))}` :
                                       'not scored'}${file.title.frames.length ? ', pictured' : ''}`;
  const picker =
      select('Title, worst first', worst.map((file, i) => [i, textOf(file)]), (i) => open(worst[i]));
  const element = make(
      'section.folders',
      make('h2', `The means over the ${counted(shared.size, 'title')} that every folder has`),
      table(
          'means',
          ['<Folder', '<Series', 'Files', 'Bitrate', ...metrics.map((name) => data.metrics[name].label)],
          rows),
      ...savingsTable(data.savings, 'Mean bitrate for the same quality'), make('p.picker', picker));
  return {
    element,
    first: worst[0],
    mark: (title) => (picker.list.value = worst.findIndex((file) => file.title === title))
  };
}
