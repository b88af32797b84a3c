'use strict';
const connection = make('span.muted', 'Connecting');
const trouble = make('p.bad');
main.append(make('div.row', make('h1', 'Video quality'), connection), trouble);
const cards = new Map();

function cardFor(name) {
  if (!cards.has(name)) {
    const card = {head: make('div'), plots: make('div.charts'), charts: new Map()};
    card.section = main.appendChild(make('section', card.head, card.plots));
    cards.set(name, card);
  }
  return cards.get(name);
}

function drawHistory(card, name, history, now, dead) {
  if (!card.charts.has(name)) {
    const title = make('h3');
    const axis = {
      max: 0,
      ticks: {maxTicksLimit: 6, includeBounds: false, callback: (value) => (value ? clock(value) : 'now')}
    };
    card.charts.set(name, {title, chart: plot(card.plots.appendChild(make('div', title)), [], axis)});
  }
  const {title, chart} = card.charts.get(name);
  const points = history.map(([time, mean, worst]) => [time - now, mean, worst]);
  const [age, mean] = points.at(-1);
  title.replaceChildren(
      make('span.muted', `${data.metrics[name].label} `),
      age > -5 && !dead ? reading(name, mean) : make('span.bad', 'no recent score'));
  chart.data.datasets = [line('Mean', colour(0), points, 1), line('Worst', `${colour(1)}88`, points, 2)];
  chart.options.scales.x.min = Math.min(-10, points[0][0]);
  chart.update();
}

const STATES = {
  locked: 'Locked',
  unlocked: 'Not locked',
  dead: 'No signal',
  down: 'Pipeline down'
};

function span(seconds) {
  return Math.abs(seconds) < 60 ? `${seconds.toFixed(Math.abs(seconds) < 10 ? 2 : 1)} s` : clock(seconds);
}

function drawElement(channel, {now, up}) {
  const {element, stats, alarms, warnings, history, delay, 'last-frame-age': age} = channel;
  const state = up ? channel.state : 'down';
  const card = cardFor(element);
  card.section.className = `channel ${state}`;
  const timing = [age === null ? 'No frame yet' : `Last frame ${span(age)} ago`];
  if (delay !== null) timing.unshift(`Delay ${span(delay)}`);
  const pills = Object.entries(alarms).map(
      ([rule, raised]) =>
          make(`span.pill.${raised ? 'bad' : 'good'}`, `${rule}: ${raised ? 'raised' : 'clear'}`));
  const counts = ['frames', 'scored', 'skipped', 'unmatched', 'missing', 'repeated'].map(
      (name) =>
          make('span.count', make('b', (stats[name] ?? 0).toLocaleString('en')), make('span.muted', name)),
  );
  card.head.replaceChildren(
      make(
          'div.row', make('span.state', STATES[state]), make('h2', element),
          make('span', timing.join(' · '))),
      make('div.row', ...pills, make('span.muted', stats.backend === 'none' ? '' : stats.backend ?? '')),
      make('div.row', ...counts),
      ...warnings.map((text) => make('p.muted', `Warning: ${text}`)),
  );
  for (const [name, points] of Object.entries(history)) {
    if (points.length) drawHistory(card, name, points, now, state === 'dead' || state === 'down');
  }
}

async function refresh() {
  const status = await fetch('status').then((response) => response.json()).catch(() => null);
  setTimeout(refresh, 1000);
  connection.className = status ? 'muted' : 'bad';
  connection.textContent = status ? 'Each second’s mean in blue, its worst frame in orange' :
                                    'The monitor does not answer; these are its last figures';
  main.classList.toggle('stale', !status);
  trouble.textContent = status?.trouble ? `The pipeline is down: ${status.trouble}` : '';
  for (const element of status?.elements ?? []) drawElement(element, status);
}
refresh();
