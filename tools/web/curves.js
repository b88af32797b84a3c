'use strict';
// The report's plots of quality against bitrate.

/** Files of one series share its colour. */
function fileColour(index) {
  const {series} = data.files[index];
  const unlabelled = data.files.slice(0, index).filter((file) => !file.series).length;
  return colour(series ? data.series.indexOf(series) : data.series.length + unlabelled);
}

function swatch(tint, shape = '●') {
  const dot = make('span', `${shape} `);
  dot.style.color = tint;
  return dot;
}

/** Names the points on the hull, where there is room. */
const hullLabels = {
  id: 'hull-labels',
  afterDatasetsDraw(chart) {
    const {ctx, chartArea: area} = chart;
    const taken = [];
    ctx.save();
    ctx.fillStyle = theme.getPropertyValue('--ink');
    ctx.strokeStyle = theme.getPropertyValue('--card');
    ctx.lineWidth = 3;
    ctx.font = '11px system-ui, sans-serif';
    chart.getDatasetMeta(0).data.forEach(({x, y}, i) => {
      const name = [...chart.data.datasets[0].data[i].path.split('/').at(-1)];
      const text = name.length > 24 ? `…${name.slice(-23).join('')}` : name.join('');
      const width = ctx.measureText(text).width;
      // The outside of the hull is empty.
      const outside = chart.options.higherIsBetter ? y - 11 : y + 19;
      const left = Math.max(Math.min(x - width + 4, area.right - width), area.left + 2);
      if (taken.some(
              (box) => left < box.right + 4 && left + width + 4 > box.left && Math.abs(box.y - outside) < 12))
        return;
      taken.push({left, right: left + width, y: outside});
      ctx.strokeText(text, left, outside);
      ctx.fillText(text, left, outside);
    });
    ctx.restore();
  },
};

function drawCurves(parent, name) {
  const metric = data.metrics[name];
  const points = data.files.map(
      ({path, series, bitrate, summary}, index) =>
          ({x: bitrate / 1000, y: summary[`${name}-${metric.headline}`], path, series, index}));
  const drawn = points.filter(({x, y}) => x > 0 && y !== undefined).sort((a, b) => a.x - b.x);
  const ink = theme.getPropertyValue('--ink');
  // A file at a lower frame rate may be worth keeping, but the line runs through the others.
  const atLowerRate = (index) => data.atLowerRates.includes(index);
  const joined = data.hulls[name].filter((index) => !atLowerRate(index));
  const hull = {
    data: [...joined, ...data.hulls[name].filter(atLowerRate)].map((index) => points[index]),
    segment: {
      borderColor: ({p1DataIndex}) => (joined.length && p1DataIndex >= joined.length ? 'transparent' : ink)
    },
    borderColor: ink,
    borderWidth: 1.2,
    borderDash: [5, 4],
    backgroundColor: 'transparent',
    pointRadius: 7.5,
    pointHoverRadius: 7.5,
  };
  const curves = ['', ...data.series].map((series) => {
    const own = drawn.filter((point) => point.series === series);
    const tints = own.map(({index}) => fileColour(index));
    const style =
        {borderColor: tints[0], pointBackgroundColor: tints, pointBorderColor: tints, pointRadius: 3.5};
    return {data: own, showLine: series !== '', borderWidth: 2, ...style};
  });
  const direction = metric['higher-is-better'] ? 'higher' : 'lower';
  const cell = make(
      'div.curves',
      make(
          'h3', `${metric.label}${metric.unit && `, ${metric.unit}`} `,
          make(
              'span.muted',
              `${metric.headline === 'mean' ? 'mean' : 'whole clip'}; ${direction} is better`)));
  parent.append(cell);
  const label = ({raw}) => `${raw.path}: ${Math.round(raw.x)} kb/s, ${reading(name, raw.y)}`;
  const options = {
    higherIsBetter: metric['higher-is-better'],
    interaction: {mode: 'nearest', intersect: false},
    layout: {padding: {top: 14, right: 10}},
    plugins: {
      legend: {display: false},
      tooltip: {
        displayColors: false,
        filter: ({datasetIndex}) => datasetIndex > 0,
        callbacks: {title: () => '', label}
      },
    },
  };
  const x = {beginAtZero: true, title: {display: true, text: 'kb/s'}, ticks: {maxTicksLimit: 8}};
  return () => plot(cell, [hull, ...curves], x, {grace: '6%'}, options, [hullLabels]);
}

function savingsTable() {
  const row = (cell, ...texts) => make('tr', ...texts.map((text) => make(cell, text)));
  const rows = data.savings.map(({series, metric, percent, overlap, reason}) => {
    const figures = percent === null ?
        ['–', '–', reason] :
        [`${percent > 0 ? '+' : '−'}${Math.abs(percent).toFixed(2)}%`, `${Math.round(100 * overlap)}%`, ''];
    return row(
        'td', make('span', swatch(colour(data.series.indexOf(series))), series), data.metrics[metric].label,
        ...figures);
  });
  return [
    make('h3', `Bitrate for the same quality, against ${data.series[0]}`),
    make('table.savings', row('th', 'Series', 'Metric', 'BD-rate', 'Overlap', ''), ...rows),
  ];
}

/** `names` are the metrics, in the order of the page. */
function drawChoice(names) {
  const plotted = names.filter((name) => data.hulls[name]);
  if (!plotted.length && !data.savings.length) return;
  const keys = data.series.map((series, index) => make('span', swatch(colour(index)), series));
  const hullKey = make('span', swatch('inherit', '○'), 'On the convex hull: worth keeping');
  const grid = make('div.rates');
  main.append(make(
      'section', make('div.row', make('h2', 'Quality against bitrate'), ...keys, hullKey), grid,
      ...(data.savings.length ? savingsTable() : [])));
  // A plot takes the width that its cell has once all the cells are there.
  plotted.map((name) => drawCurves(grid, name)).forEach((draw) => draw());
}
