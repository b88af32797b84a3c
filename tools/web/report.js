'use strict';

const hasHulls = Object.keys(data.hulls).length > 0;

function section(...children) {
  return main.appendChild(make('section', ...children));
}

function summaryRows({path, bitrate, summary, charts}, index) {
  const frames =
      summary.scored === summary.frames ? `${summary.frames}` : `${summary.scored} of ${summary.frames}`;
  const head = [
    make('span', swatch(fileColour(index)), path), bitrate ? `${Math.round(bitrate / 1000)} kb/s` : '–',
    frames
  ];
  const scores = Object.keys(charts).map((name) => {
    const worst = data.metrics[name]['higher-is-better'] ? ['p5', 'min'] : ['p95', 'max'];
    const statistics = [data.metrics[name].headline, ...worst];
    const values = statistics.map((statistic) => reading(name, summary[`${name}-${statistic}`]));
    const hull = hasHulls ? [data.hulls[name]?.includes(index) ? '○' : ''] : [];
    const time = charts[name].worstAt === null ? '' : ` (${clock(charts[name].worstAt, 2)})`;
    return [data.metrics[name].label, ...values, `${summary[`${name}-worst-frame`]}${time}`, ...hull];
  });
  return (scores.length ? scores : [['Nothing was scored']])
      .map(
          (cells, row) => make(
              row ? 'tr' : 'tr.first',
              ...[...(row ? ['', '', ''] : head), ...cells].map((cell) => make('td', cell))),
      );
}

function drawMetric(name) {
  const metric = data.metrics[name];
  const series = [];
  const shares = [];
  data.files.forEach(({path, charts, summary}, index) => {
    if (!charts[name]) return;
    const {series: points, histogram} = charts[name];
    series.push(line(path, fileColour(index), points, 1));
    if (points.length < summary.scored)
      series.push(line(`${path}, worst`, `${fileColour(index)}55`, points, 2));
    const bins = histogram.counts.map(
        (n, i) => [histogram.low + (i + 0.5) * histogram.width, (100 * n) / summary.scored]);
    shares.push(line(
        path, fileColour(index), bins, 1,
        {stepped: 'middle', fill: true, backgroundColor: `${fileColour(index)}33`}));
  });
  if (!series.length) return;
  const pooled = series.length > shares.length ? '; the faint line is each stretch’s worst frame' : '';
  const [left, right] = [
    make('div', make('h3.muted', `Over time${pooled}`)), make('div', make('h3.muted', 'Share of frames, %'))
  ];
  const direction = make('span.muted', `${metric['higher-is-better'] ? 'Higher' : 'Lower'} is better`);
  section(
      make('div.row', make('h2', metric.label + (metric.unit && `, ${metric.unit}`)), direction),
      make('div.pair', left, right));
  const decimals = Math.max(...series.map(({data}) => data.at(-1).x - data[0].x)) < 10 ? 1 : 0;
  plot(
      left, series,
      {bounds: 'data', ticks: {includeBounds: false, callback: (value) => clock(value, decimals)}});
  plot(right, shares, {ticks: {maxTicksLimit: 6}}, {beginAtZero: true});
}

/** The heatmap, a wipe or a flicker of one pair. */
function viewer(title, pictures) {
  const [below, above] = [make('img'), make('img')];
  const [left, right, divider] = [make('span', 'Reference'), make('span', 'Distorted'), make('i')];
  const slider = Object.assign(make('input'), {type: 'range', step: 0.1, ariaLabel: 'Wipe position'});
  left.style.left = right.style.right = '10px';
  above.src = pictures.reference;
  above.alt = 'The reference';
  const reveal = (percent) => {
    above.style.clipPath = `inset(0 ${100 - percent}% 0 0)`;
    divider.style.left = `${percent}%`;
    left.hidden = percent <= 0;
    right.hidden = percent >= 100;
  };
  slider.oninput = () => reveal(Number(slider.value));
  let timer;
  const show = (mode) => {
    clearInterval(timer);
    for (const button of buttons) button.setAttribute('aria-pressed', button.textContent === mode);
    below.src = mode === 'Heatmap' ? pictures.heatmap : pictures.distorted;
    below.alt = mode === 'Heatmap' ? 'The heatmap' : 'The distorted picture';
    slider.hidden = divider.hidden = mode !== 'Wipe';
    reveal(mode === 'Wipe' ? Number(slider.value) : 0);
    if (mode === 'Heatmap') right.hidden = true;
    if (mode === 'Flicker') timer = setInterval(() => reveal(left.hidden ? 100 : 0), 500);
  };
  const buttons = ['Heatmap', 'Wipe', 'Flicker'].map(
      (mode) => Object.assign(make('button', mode), {onclick: () => show(mode)}));
  show('Heatmap');
  return [make('div.row', title, ...buttons), make('div.stage', below, above, divider, left, right, slider)];
}

/** How the pictures were read, from a frame on. */
function setupTable(setup) {
  const row = (cell, ...texts) => make('tr', ...texts.map((text) => make(cell, text)));
  const side = (label, name) => {
    const of = (field) => setup[`${name}-${field}`];
    const colours = of('assumed') ? `${of('assumed').replaceAll('+', ', ')} assumed` : of('colorimetry-from');
    return row(
        'td', label, of('size'), `${of('format')}, ${of('depth')} bits`,
        of('crop-from') === 'none' ? 'none' : `${of('crop')} (${of('crop-from')})`,
        `${of('colorimetry')} (${colours})`);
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
    make(
        'table.setup', row('th', `From frame ${setup.frame}`, 'Size', 'Format', 'Crop', 'Colorimetry'),
        side('Reference', 'reference'), side('Distorted', 'distorted')),
    make(
        'p.muted',
        `Scaler ${setup.scaler}${analysis}, SDR curve ${setup['sdr-transfer']}, ${others}${models}gst-vq ${
            setup.version}`)
  ];
}

function findingItem({code, level, text}) {
  return level === 'remark' ? make('li', text) : make('li', make('strong.bad', `${code}: `), text);
}

/** What makes a file no faithful copy, whatever its scores. */
function drawDefects() {
  const lists = data.files.flatMap(({path, findings}, index) => {
    const defects = findings.filter(({level}) => level === 'defect');
    if (!defects.length) return [];
    return [make('h3', swatch(fileColour(index)), path), make('ul', ...defects.map(findingItem))];
  });
  if (lists.length) section(make('h2.bad', 'Defects'), ...lists);
}

function drawFile({path, setup, findings, worst, lead}, index) {
  const notes = findings.map(findingItem);
  const card = section(
      make('h2', swatch(fileColour(index)), path), ...setup.flatMap(setupTable),
      make('h3.muted', 'Findings'));
  card.append(notes.length ? make('ul', ...notes) : make('p', 'In step with the reference throughout.'));
  if (worst.length) card.append(make('p', ' '), make('h3.muted', 'Worst frames'));
  for (const frame of worst) {
    const time = frame['stream-time'] === null ? '' : ` at ${clock(frame.seconds, 2)}`;
    const title =
        make('h3', `Frame ${frame.frame}${time}: ${data.metrics[lead].label} ${reading(lead, frame[lead])}`);
    const {lag} = frame;
    if (lag)
      title.append(make(
          'span.muted', `, from the pictures ${lag} ${lag > 1 ? 'frames' : 'frame'} earlier, shown here`));
    card.append(
        ...(frame.pictures ? viewer(title, frame.pictures) :
                             [title, make('p.muted', `No pictures: ${frame.excuse}.`)]));
  }
}

main.append(make('h1', 'Video quality report'), make('p.muted', `Reference: ${data.reference}`));
if (data.partial) main.append(make('p.bad', 'Partial: the comparison was interrupted.'));
if (data.shard) main.append(make('p.bad', `This is shard ${data.shard} alone.`));
for (const [, error] of data.failed) main.append(make('p.bad', `Not compared: ${error}`));
drawDefects();
const header = ['File', 'Bitrate', 'Frames', 'Metric', 'Mean', 'Worst 5%', 'Worst', 'At frame'];
if (hasHulls) header.push('Hull');
const byRank = Object.keys(data.metrics).sort((a, b) => data.metrics[b].rank - data.metrics[a].rank);
drawChoice(byRank);
const caveats = new Set(data.files.flatMap(
    ({findings}) => findings.filter(({code}) => code === 'uncalibrated').map(({text}) => text)));
const displays = new Set(data.files.flatMap(({setup}) => setup.flatMap(({display}) => display ?? [])));
if (displays.size) {
  caveats.add(`ColorVideoVDP is in JOD, on the display ${
          [...displays].join(' or ')}. Under Mean is the clip’s score, cvvdp-global.`);
}
section(
    make('table', make('tr', ...header.map((text) => make('th', text))), ...data.files.flatMap(summaryRows)),
    ...[...caveats].map((text) => make('p.muted', text)));
byRank.forEach(drawMetric);
data.files.forEach(drawFile);
