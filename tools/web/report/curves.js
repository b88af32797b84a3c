'use strict';
// Quality against bitrate, with each series' hull.

/** Without what they all begin and end with, as far as whole words go. */
function tellingParts(names) {
  const words = names.map((name) => name.match(/[\p{L}\p{N}]+|./gsu) ?? ['']);
  const shared = (at) => words.every((own) => own.length > 1 && own.at(at) === words[0].at(at));
  while (names.length > 1 && shared(0)) words.forEach((own) => own.shift());
  while (names.length > 1 && shared(-1)) words.forEach((own) => own.pop());
  return words.map((own) => own.join(''));
}

function leadTo(ctx, {left, right, top}, x, y) {
  ctx.save();
  Object.assign(ctx, {lineWidth: 0.7, strokeStyle: theme.getPropertyValue('--muted')});
  ctx.beginPath();
  ctx.moveTo(x, y);
  ctx.lineTo(left > x ? left : right, top + 7);
  ctx.stroke();
  ctx.restore();
}

/**
 * Names each point where there is room beside it, those on a hull first. `chart.labelBoxes` has the places.
 */
const pointLabels = {
  id: 'point-labels',
  afterDatasetsDraw(chart) {
    const {ctx, chartArea: area} = chart;
    const points =
        chart.getDatasetMeta(0).data.map(({x, y}, i) => ({...chart.data.datasets[0].data[i], x, y}));
    const taken = points.map(({x, y}) => ({left: x - 6, top: y - 6, right: x + 6, bottom: y + 6}));
    chart.data.datasets.forEach((dataset, index) => {
      const ends = dataset.showLine === false ? [] : chart.getDatasetMeta(index).data;
      for (let i = 1; i < ends.length; ++i) {
        for (let share = 0; share < 1;
             share += 5 / Math.max(Math.hypot(ends[i].x - ends[i - 1].x, ends[i].y - ends[i - 1].y), 5)) {
          const [x, y] =
              ['x', 'y'].map((axis) => ends[i - 1][axis] + share * (ends[i][axis] - ends[i - 1][axis]));
          taken.push({left: x, top: y, right: x + 1, bottom: y + 1});
        }
      }
    });
    const isFree = (box) => box.left >= area.left && box.right <= chart.width && box.top >= 0 &&
        box.bottom <= area.bottom &&
        !taken.some(
            (other) => box.left < other.right && box.right > other.left && box.top < other.bottom &&
                box.bottom > other.top);
    ctx.save();
    Object.assign(ctx, {
      font: '11px system-ui, sans-serif',
      textBaseline: 'top',
      lineWidth: 3,
      lineJoin: 'round',
      strokeStyle: theme.getPropertyValue('--card')
    });
    chart.labelBoxes = [];
    for (const {x, y, text, rank} of points.sort((a, b) => a.rank - b.rank)) {
      const width = ctx.measureText(text).width + 4;
      const [above, level, below, before, across, after] =
          [y - 20, y - 7, y + 7, x - width - 7, x - width / 2, x + 7];
      // The outside of a hull is empty, and is left to the points on it.
      const [outside, inside] = chart.options.higherIsBetter === rank < 2 ? [above, below] : [below, above];
      const near = [
        [before + 6, outside], [across, outside], [before, level], [after - 4, inside], [after, level],
        [across, inside]
      ];
      const far = [2, 3, 4].flatMap(
          (times) => [
              [before, y + times * (outside - level) - 7], [after, y + times * (inside - level) - 7]]);
      const boxes =
          [...near, ...far].map(([left, top]) => ({left, top, right: left + width, bottom: top + 13}));
      const box = boxes.find(isFree);
      if (!box) continue;
      if (boxes.indexOf(box) >= near.length) leadTo(ctx, box, x, y);
      taken.push(box);
      chart.labelBoxes.push(box);
      ctx.fillStyle = theme.getPropertyValue(rank < 2 ? '--ink' : '--muted');
      ctx.strokeText(text, box.left + 2, box.top + 1);
      ctx.fillText(text, box.left + 2, box.top + 1);
    }
    ctx.restore();
  },
};

function seriesColour(series) {
  return series ? HUES[data.series.indexOf(series) % HUES.length] : theme.getPropertyValue('--muted');
}

/** Round values from `low` to `high`, fewer the further those lie apart. */
function logTicks(low, high) {
  const decades = Math.log10(high / low);
  const steps = decades > 3 ? [1] : decades > 1.2 ? [1, 2, 5] : decades > 0.45 ? [1, 1.5, 2, 3, 5, 7] : null;
  if (!steps) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 3));
    const step = power * [5, 2, 1].find((times) => times * power <= (high - low) / 3);
    const values =
        Array.from({length: 9}, (_, i) => Number((step * (Math.ceil(low / step) + i)).toPrecision(4)));
    return values.filter((value) => value <= high).map((value) => ({value}));
  }
  const powers =
      Array.from({length: Math.ceil(decades) + 2}, (_, i) => 10 ** (Math.floor(Math.log10(low)) + i));
  return powers.flatMap((power) => steps.map((step) => ({value: Number((step * power).toPrecision(3))})))
      .filter(({value}) => value >= low && value <= high);
}

function drawCurves(cell, {title, files}, name) {
  const {isImage} = files[0];
  const unit = isImage ? 1 : 1000;
  const texts = tellingParts(files.map(({label}) => label))
                    .map(
                        (text, i) =>
                            (/#\d+$/.test(files[i].name) && /^\d+$/.test(text) ?
                                 `#${text} ${files[i].setup[0]?.['distorted-size'] ?? ''}` :
                                 text))
                    .map((text) => ([...text].length > 22 ? `…${[...text].slice(-21).join('')}` : text));
  const hulls = title.seriesHulls[name];
  const rankOf = (index) =>
      (title.hulls[name].includes(index)                    ? 0 :
           hulls.some((hull) => hull.files.includes(index)) ? 1 :
                                                              2);
  const all = files.map((file) => ({
                          x: file.cost / unit,
                          y: meanOf(file, name),
                          file,
                          text: texts[file.index],
                          rank: rankOf(file.index)
                        }));
  const points = all.filter(({x, y}) => x > 0 && y !== undefined);
  const tints = points.map(({file}) => (data.series.length ? seriesColour(file.series) : file.pen.colour));
  const dots =
      {data: points, showLine: false, pointRadius: 3.5, pointBorderColor: tints, pointBackgroundColor: tints};
  const rings = {
    data: title.hulls[name].map((index) => all[index]),
    showLine: false,
    pointRadius: 7,
    pointHoverRadius: 7,
    borderColor: theme.getPropertyValue('--ink'),
    backgroundColor: 'transparent'
  };
  const lines = hulls.map(({series, files: own}) => {
    // A file at a lower frame rate may be worth keeping, but the line runs through the others.
    const joined = own.filter((index) => !title.atLowerRates.includes(index));
    return {
      data: (joined.length ? joined : own).map((index) => all[index]),
      borderColor: seriesColour(series),
      borderWidth: 2,
      pointRadius: 0,
      pointHoverRadius: 0
    };
  });
  const reached = title.targets.filter((target) => target.metric === name && !target.reason);
  const crosses = {
    data:
        reached.map((target) => ({x: (target['bits-per-pixel'] ?? target.bitrate) / unit, y: target.target})),
    showLine: false,
    pointStyle: 'crossRot',
    pointRadius: 7,
    pointBorderWidth: 2,
    borderColor: theme.getPropertyValue('--ink'),
  };
  const label = ({raw}) => `${raw.file.label}: ${costText(raw.file.cost, isImage)}, ${reading(name, raw.y)}`;
  const [min, max] = [Math.min(...points.map(({x}) => x)) / 1.3, Math.max(...points.map(({x}) => x)) * 1.2];
  return plot(
      cell, [dots, rings, crosses, ...lines], {
        type: 'logarithmic',
        min,
        max,
        title: {display: true, text: isImage ? 'bits per pixel' : 'kb/s'},
        afterBuildTicks: (axis) => (axis.ticks = logTicks(min, max)),
        ticks: {callback: String, maxRotation: 0}
      },
      {
        grace: '6%',
        afterBuildTicks: (axis) =>
            (axis.ticks = axis.ticks.filter(
                 ({value}) => data.metrics[name].unit === 'dB' ||
                     signOf(name) * (value - data.metrics[name].best) < 1e-9))
      },
      {
        higherIsBetter: signOf(name) > 0,
        interaction: {mode: 'nearest', intersect: false},
        layout: {padding: {top: 14, right: 10}},
        plugins: {
          legend: {display: false},
          tooltip: {
            displayColors: false,
            filter: ({datasetIndex}) => datasetIndex === 0,
            callbacks: {title: () => '', label}
          }
        },
      },
      [pointLabels]);
}

function seriesName(series) {
  return series ? make('span.name', swatch({colour: seriesColour(series)}), series) : '';
}

function savingsTable(savings, heading = 'Bitrate for the same quality') {
  if (!savings.length) return [];
  const rows = savings.map(
      ({series, metric, percent, overlap, reason, titles}) =>
          [seriesName(series),
           data.metrics[metric].label,
           ...(percent === null ? ['–', '–'] :
                                  [
                                    `${percent > 0 ? '+' : '−'}${Math.abs(percent).toFixed(2)}%`,
                                    `${Math.round(100 * overlap)}%`
                                  ]),
           titles,
           reason,
  ]);
  return [
    make('h3', `${heading}, against ${data.series[0]}`),
    table('savings', ['<Series', '<Metric', 'BD-rate', 'Overlap', 'Titles', '<'], rows)
  ];
}

function targetsTable({targets}) {
  if (!targets.length) return [];
  const rows = targets.map(
      ({series, metric, target, bitrate, 'bits-per-pixel': bits, cheapest, reason}) =>
          [seriesName(series),
           `${data.metrics[metric].label} ${reading(metric, target)}`,
           costText(bits ?? bitrate, bits > 0),
           cheapest ?? '–',
           reason,
  ]);
  return [
    make('h3', '× Where the hull reaches the target'),
    table('targets', ['<Series', '<Target', 'Bitrate', '<Cheapest file that reaches it', '<'], rows)
  ];
}

class Curves {
  constructor(selection) {
    const {title, metrics} = selection;
    this.selection = selection;
    this.cells = metrics.filter((name) => title.hulls[name]).map((name) => {
      const {label, unit, headline} = data.metrics[name];
      const aside = `${headline === 'mean' ? 'mean' : 'whole clip'}; ${
          signOf(name) > 0 ? 'higher' : 'lower'} is better`;
      return [
        name, make('div.curves', make('h3', `${label}${unit && `, ${unit}`} `, make('span.muted', aside)))
      ];
    });
    this.element = make(
        'section.choice',
        make(
            'div.row', make('h2', 'Quality against bitrate'), ...data.series.map(seriesName),
            make('span.muted', 'A line is a convex hull. ○ is on the hull of all the files: worth keeping.')),
        make(
            selection.files.length > 12 ? 'div.rates.crowded' : 'div.rates',
            ...this.cells.map(([, cell]) => cell)),
        ...Curves.caveats(selection).map((text) => make('p.muted', text)), ...savingsTable(title.savings),
        ...targetsTable(title));
    this.element.hidden = !this.cells.length && !title.savings.length && !title.targets.length;
  }

  static caveats({title, files}) {
    return [
      title.leftOut.length &&
          `Left off the hull, for lacking a part of the reference: ${title.leftOut.join(', ')}.`,
      title.atLowerRates.length > 0 && title.atLowerRates.length < files.length &&
          `At a lower frame rate, which flatters their scores, so they push no other file off the hull: ${
              title.atLowerRates.map((index) => files[index].label).join(', ')}.`,
    ].filter(Boolean);
  }

  /** A plot takes the width that its cell has once all the cells are there. */
  start() {
    this.charts = this.cells.map(([name, cell]) => drawCurves(cell, this.selection, name));
    this.selection.onClose(() => this.charts.forEach((chart) => chart.destroy()));
  }
}
