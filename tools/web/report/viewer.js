'use strict';
// The pictured frames: a wipe, a flicker or a heatmap, of the reference and any file or of two files.

const HEAT = [[0, 102, 0], [0, 204, 0], [255, 255, 0], [255, 0, 0], [255, 0, 255]];

function heatAt(severity) {
  const low = Math.min(Math.floor(severity * 4), 3);
  return HEAT[low].map((value, c) => value + (HEAT[low + 1][c] - value) * (severity * 4 - low));
}

/** An error map, which is coloured on the metric's fixed scale or on one that is fitted to it. */
class Heatmap {
  static async of({place, url}, metric) {
    const image = await imageOf(url);
    const context = canvasOf(image.width, image.height);
    context.drawImage(image, 0, 0);
    const {data: samples} = context.getImageData(0, 0, image.width, image.height);
    const codes = Uint8Array.from({length: samples.length / 4}, (_, i) => samples[4 * i]);
    return Object.assign(
        new Heatmap(),
        {place, context, metric, codes, sorted: codes.slice().sort(), table: data.metrics[metric].codes});
  }

  quantile(share) {
    return this.sorted[Math.floor(share * (this.sorted.length - 1))];
  }

  /** Whether the fixed scale would show a quarter of it in its last colour. */
  get isSaturated() {
    return this.table.severities[this.quantile(0.75)] > 0.97;
  }

  /** Gives the overlay, and the scores at the five colours. */
  paint(isFitted) {
    const high = Math.max(this.quantile(0.995), 8);
    const low = Math.max(Math.min(this.quantile(0.1), high - 8), high - 64);
    const severities = this.table.severities.map(
        (fixed, code) => (isFitted ? Math.min(Math.max((code - low) / (high - low), 0), 1) : fixed));
    const colours = severities.map((severity) => [...heatAt(severity), 255 * Math.min(1.2 * severity, 0.6)]);
    const {canvas} = this.context;
    const painted = new ImageData(canvas.width, canvas.height);
    this.codes.forEach((code, i) => painted.data.set(colours[code], 4 * i));
    this.context.putImageData(painted, 0, 0);
    const stops = isFitted ? HEAT.map((_, i) => this.table.scores[Math.round(low + ((high - low) * i) / 4)]) :
                             data.metrics[this.metric].stops;
    return {canvas, place: this.place, stops};
  }
}

class Viewer {
  constructor(selection) {
    const {files, title} = selection;
    Object.assign(
        this, {selection, frame: title.frames[0], mode: 'Heatmap', left: -1, right: selection.focus.index});
    const set = (values) => Object.assign(this, values).draw();
    this.stage = new Stage((pixel) => this.inspect(pixel));
    this.stage.onZoom = () => (this.zoomText.textContent = `${Math.round(100 * this.stage.scale)}%`);
    [this.zoomText, this.pixelText, this.facts, this.note, this.scale] = [
      make('span.muted.zoom'), make('span.muted.pixel'), make('div'), make('p.muted.note'), make('div.scale')
    ];
    this.frameButtons = title.frames.map((frame) => button(Viewer.nameOf(frame, files), () => set({frame})));
    for (const each of this.frameButtons) each.hidden = !each.textContent;
    this.modeButtons = ['Heatmap', 'Wipe', 'Flicker'].map((mode) => button(mode, () => set({mode})));
    const choices = files.map(({index, label}) => [index, label]);
    this.leftList = select('Left', [[-1, 'Reference'], ...choices], (index) => set({left: Number(index)}));
    this.rightList = select('Right', choices, (index) => selection.change({focus: files[index]}));
    this.fitBox = Object.assign(
        make('input'), {type: 'checkbox', onchange: () => set({isFitted: this.fitBox.checked})});
    this.fitLabel = make('label', this.fitBox, ' Fit the scale to this frame');
    this.exactButton = button('Exact part', () => this.showExactPart());
    this.tools = make(
        'div.row', this.zoomText, button('+', () => this.stage.step(1), 'Zoom in'),
        button('−', () => this.stage.step(-1), 'Zoom out'), button('1:1', () => this.stage.setZoom(1)),
        button('Fit', () => this.stage.setZoom(0)), this.exactButton, this.pixelText);
    this.element = make(
        'section.viewer',
        make('div.row', make('h2', 'Pictures'), make('span.pictured', ...this.frameButtons)),
        make(
            'div.row', make('span.modes', ...this.modeButtons), this.leftList, this.rightList, this.fitLabel),
        this.tools, this.stage.element, this.scale, this.note, this.facts);
    selection.on('change', () => this.right === selection.focus.index || set({right: selection.focus.index}));
    selection.on('frame', ({frame, scrolls}) => {
      set({frame});
      if (scrolls) this.element.scrollIntoView();
    });
    selection.onResize(() => this.stage.draw());
    selection.onClose(() => clearInterval(this.timer));
  }

  /** By the number that the user gave, or else by that in the table. */
  static nameOf({time, views, owner, named}, files) {
    if (files[owner].isImage) return '';
    return `Frame ${views[owner].frame[/^\d+$/.test(named) ? 'reference-frame' : 'frame']} at ${
        clock(time, 2)}${named ? ', as asked' : ''}`;
  }

  start() {
    return this.draw();
  }

  showExactPart() {
    const [x, y, width, height] = this.stage.layers.find(({exact}) => exact).exact;
    const fit = Math.min(this.stage.canvas.width / width, this.stage.canvas.height / height);
    this.stage.setZoom(2 ** Math.max(Math.floor(Math.log2(fit)), 0), [x + width / 2, y + height / 2]);
  }

  inspect([x, y]) {
    const values = this.stage.layers.map(
        ({place, context}) =>
            (x >= place[0] && y >= place[1] && x < place[0] + place[2] && y < place[1] + place[3] ?
                 context.getImageData(x - place[0], y - place[1], 1, 1).data.slice(0, 3).join(' ') :
                 '–'));
    this.pixelText.textContent = `Pixel ${x}, ${y}: RGB ${values.join(' against ')}`;
  }

  describe() {
    const {files, metrics} = this.selection;
    const rows = files.flatMap((file) => {
      const {frame} = this.frame.views[file.index];
      if (!frame || ![this.right, this.mode === 'Heatmap' ? -1 : this.left].includes(file.index)) return [];
      return [[
        fileName(file),
        `${frame.frame}`,
        ...metrics.map((name) => (name in frame ? reading(name, frame[name]) : '')),
        `${frame['frame-type'] ?? ''}${frame['key-frame'] ? ', key' : ''}`,
        'bytes' in frame ? sizeText(frame.bytes) : '',
        frame.qp?.toFixed(1),
      ]];
    });
    this.facts.replaceChildren(table(
        'facts',
        ['<File', 'Frame', ...metrics.map((name) => data.metrics[name].label), '<Type', 'Size', 'QP'], rows));
  }

  showControls() {
    const isHeat = this.mode === 'Heatmap';
    this.frameButtons.forEach(
        (each, i) => (each.ariaPressed = this.selection.title.frames[i] === this.frame));
    for (const each of this.modeButtons) each.ariaPressed = each.textContent === this.mode;
    const isBlank = this.frame.views.every(({excuse}) => excuse);
    for (const each of this.modeButtons) each.hidden = isBlank;
    this.leftList.hidden = isHeat || isBlank;
    this.fitLabel.hidden = this.scale.hidden = !isHeat || isBlank;
    this.rightList.firstChild.textContent = isHeat ? 'Of ' : 'Right ';
    this.rightList.list.value = this.right;
    this.pixelText.textContent = '';
  }

  async draw() {
    const {frame, mode, stage} = this;
    const {files} = this.selection;
    const turn = (this.turn = Symbol());
    const left = mode === 'Heatmap' ? -1 : this.left;
    const views = [frame.views[left] ?? frame.views[this.right], frame.views[this.right]];
    const lacking = [left, this.right].find((index) => frame.views[index]?.excuse);
    clearInterval(this.timer);
    this.showControls();
    this.describe();
    this.element.ariaBusy = lacking === undefined;
    this.stage.element.hidden = this.tools.hidden = lacking !== undefined;
    if (lacking !== undefined) {
      this.scale.hidden = true;
      this.note.textContent = `No pictures of ${files[lacking].label}: ${frame.views[lacking].excuse}.`;
      return;
    }
    const {lead} = files[this.right];
    const [heatmap, ...layers] = await Promise.all([
      mode === 'Heatmap' && views[1].map && Heatmap.of(views[1].map, lead),
      layerOf(left < 0 ? frame.references[views[1].reference] : views[0].picture),
      layerOf(views[1].picture),
    ]);
    if (turn !== this.turn) return;
    this.fitBox.checked = this.isFitted ?? (heatmap && heatmap.isSaturated);
    const overlay = heatmap && heatmap.paint(this.fitBox.checked);
    this.scale.replaceChildren(
        ...(overlay ? overlay.stops.map((score) => make('span', reading(lead, score))) : []));
    this.scale.hidden = !overlay;
    stage.wipe = mode !== 'Wipe' ? 0 : stage.isWiping ? stage.wipe : 0.5;
    stage.show({
      layers,
      names: [files[left]?.label ?? 'Reference', files[this.right].label],
      overlay,
      isWiping: mode === 'Wipe'
    });
    if (mode === 'Flicker')
      this.timer = setInterval(() => Object.assign(stage, {wipe: 1 - stage.wipe}).draw(), 500);
    this.exactButton.hidden = Boolean(overlay) || !layers.some(({exact}) => exact);
    const {lag} = views[1];
    this.note.textContent = [
      overlay &&
          `Where ${data.metrics[lead].label} finds its error, on ${
              this.fitBox.checked ? 'a scale that is fitted to this frame' : 'the metric’s fixed scale'}.`,
      overlay && overlay.stops.some((score) => score < 0) &&
          'A small part can score far below what a whole frame does.',
      !this.exactButton.hidden &&
          'The pixels inside the dashed line are exact. The rest are a JPEG, to keep this file small; a larger --report-size makes them exact too.',
      lag && `This score comes from the pictures ${counted(lag, 'frame')} earlier, which are shown here.`,
    ].filter(Boolean).join(' ');
    this.element.ariaBusy = false;
  }
}
