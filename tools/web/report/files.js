'use strict';
// How files are told apart, what the reader has chosen, and the small parts that every section uses.

const HUES = [
  '#2a78d6', '#e8710a', '#1a9e77', '#d6455d', '#9457d6', '#b89600', '#17aec9', '#a0603a', '#e066c0', '#7a8794'
];
const DASHES = [[], [7, 3], [2, 2], [10, 3, 2, 3], [14, 6]];
const TIME = 'reference-stream-time';

/** Ten colours in five kinds of line. */
function penOf(index) {
  return {colour: HUES[index % HUES.length], dash: DASHES[Math.floor(index / HUES.length) % DASHES.length]};
}

function swatch({colour, dash = []}) {
  const sample = Object.assign(make('canvas.swatch'), {width: 52, height: 8});
  const context = sample.getContext('2d');
  Object.assign(context, {strokeStyle: colour, lineWidth: 6});
  context.setLineDash(dash.map((length) => 2 * length));
  context.moveTo(0, 4);
  context.lineTo(52, 4);
  context.stroke();
  return sample;
}

/** Less the folder that they all share. */
function shortNames(names) {
  let shared = names[0].slice(0, names[0].lastIndexOf('/') + 1);
  while (!names.every((name) => name.startsWith(shared)))
    shared = shared.slice(0, shared.lastIndexOf('/', shared.length - 2) + (shared === '/' ? 0 : 1));
  return names.map((name) => name.slice(shared.length));
}

const signOf = (metric) => (data.metrics[metric]['higher-is-better'] ? 1 : -1);
const meanOf = (file, metric) => file.summary[`${metric}-${data.metrics[metric].headline}`];
const byRank = (names) => [...new Set(names)].sort((a, b) => data.metrics[b].rank - data.metrics[a].rank);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function costText(cost, isImage = false) {
  if (!(cost > 0)) return '–';
  return isImage ? `${cost.toFixed(3)} bpp` : `${Math.round(cost / 1000)} kb/s`;
}

function sizeText(bytes) {
  return bytes < 10000 ? `${Math.round(bytes)} B` : `${(bytes / 1000).toFixed(1)} kB`;
}

function button(text, onclick, title = '') {
  return Object.assign(make('button', text), {onclick, title});
}

/** `choices` are pairs of a value and its text. */
function select(label, choices, onchange) {
  const list = make('select', ...choices.map(([value, text]) => new Option(text, value)));
  list.ariaLabel = label;
  list.onchange = () => onchange(list.value);
  return Object.assign(make('label', `${label} `, list), {list});
}

/** A heading that begins with "<" is of text. A column with nothing in it is left out. */
function table(name, headings, rows) {
  const used = headings.map((_, i) => rows.some((cells) => (cells[i] ?? '') !== ''));
  const row = (tag, cells) => make(
      'tr',
      ...headings.flatMap(
          (heading, i) =>
              (used[i] ? make(heading.startsWith('<') ? `${tag}.text` : tag, cells[i] ?? '') : [])));
  const whole = make(`table.${name}`, row('th', headings.map((heading) => heading.replace('<', ''))));
  for (const cells of rows) whole.appendChild(row('td', cells)).classList.toggle('first', cells[0] !== '');
  return make('div.scroll', whole);
}

/** Calls `move` with the pointer's events until its button is released, and then `end`. */
function follow(element, {pointerId}, move, end = () => {}) {
  const over = new AbortController();
  element.setPointerCapture(pointerId);
  element.addEventListener('pointermove', move, {signal: over.signal});
  element.addEventListener(
      'lostpointercapture', (event) => (over.abort(), end(event)), {signal: over.signal});
}

/** Clears a canvas at the screen's resolution, and gives a context that counts in CSS pixels. */
function cleared(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext('2d');
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/**
 * What is being looked at in one title. The sections listen to it: `change` when the metric, the file in
 * focus or the files that are on have changed, `span` to show some seconds, and `frame` to show a pictured
 * frame.
 */
class Selection extends EventTarget {
  constructor(title) {
    super();
    const names = shortNames(title.files.map(({name}) => name));
    title.files.forEach(
        (file, index) => Object.assign(file, {index, label: names[index], pen: penOf(index), isOn: true}));
    this.title = title;
    this.files = title.files;
    this.metrics = byRank(this.files.flatMap(({metrics}) => metrics));
    this.metric = this.metrics[0];
    this.focus = this.files[title.frames[0]?.owner ?? 0];
    this.closing = new AbortController();
  }

  get shown() {
    return this.files.filter(({isOn}) => isOn);
  }

  on(type, listener) {
    this.addEventListener(type, ({detail}) => listener(detail));
  }

  tell(type, detail) {
    this.dispatchEvent(new CustomEvent(type, {detail}));
  }

  change(values = {}) {
    Object.assign(this, values);
    this.tell('change');
  }

  onResize(listener) {
    addEventListener('resize', listener, {signal: this.closing.signal});
  }

  /** When another title takes its place. */
  onClose(listener) {
    this.closing.signal.addEventListener('abort', listener);
  }
}

function fileName(file) {
  return Object.assign(make('span.name', swatch(file.pen), file.label), {title: file.name});
}

function toolbar(selection) {
  const {files, metrics} = selection;
  const metric = select(
      'Metric', metrics.map((name) => [name, data.metrics[name].label]),
      (name) => selection.change({metric: name}));
  const focus = select('File in focus', files.map(({index, label}) => [index, label]), (index) => {
    files[index].isOn = true;
    selection.change({focus: files[index]});
  });
  const show = () => (focus.list.value = selection.focus.index);
  selection.on('change', show);
  show();
  return make('section.toolbar', metric, files.length > 1 ? focus : '');
}

/** A switch for each file. */
function legend(selection) {
  const {files, title} = selection;
  if (files.length < 2) return '';
  const keep = (isWanted) => {
    for (const file of files) file.isOn = isWanted(file);
    selection.change({focus: selection.focus.isOn ? selection.focus : selection.shown[0] ?? selection.focus});
  };
  const boxes = files.map(
      () => Object.assign(
          make('input'),
          {type: 'checkbox', checked: true, onchange: () => keep(({index}) => boxes[index].checked)}));
  selection.on('change', () => files.forEach(({isOn}, index) => (boxes[index].checked = isOn)));
  const chips = files.map((file) => Object.assign(make('label', boxes[file.index], fileName(file)), {
    onpointerenter: () => selection.tell('emphasis', file),
    onpointerleave: () => selection.tell('emphasis'),
  }));
  const onHull = ({index}) => title.hulls[selection.metric]?.includes(index) ?? true;
  return make(
      'div.legend', ...chips,
      make(
          'span', button('All', () => keep(() => true)),
          button('Only the focus', () => keep((file) => file === selection.focus)),
          Object.keys(title.hulls).length ? button('Only the hull', () => keep(onHull)) : ''));
}
