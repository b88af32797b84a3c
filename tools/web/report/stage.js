'use strict';
// Shows two pictures of one frame, wiped or one at a time, at any zoom. Places count in the reference's
// pixels.

async function imageOf(url) {
  const image = Object.assign(new Image(), {src: url});
  await new Promise((resolve, reject) => Object.assign(image, {onload: resolve, onerror: reject}));
  return image;
}

function canvasOf(width, height) {
  return Object.assign(make('canvas'), {width, height}).getContext('2d', {willReadFrequently: true});
}

/** A picture, with its exact part laid in. */
async function layerOf({place, url, exact}) {
  const context = canvasOf(place[2], place[3]);
  context.drawImage(await imageOf(url), 0, 0);
  if (exact)
    context.drawImage(await imageOf(exact.url), exact.place[0] - place[0], exact.place[1] - place[1]);
  return {place, context, exact: exact?.place};
}

class Stage {
  constructor(onPointer) {
    this.canvas = make('canvas');
    this.labels = [make('span.left'), make('span.right')];
    this.element = make('div.stage', this.canvas, ...this.labels);
    this.wipe = 0.5;  // the share of the stage that shows the left picture
    this.zoom = 0;    // screen pixels for each of the picture's, or 0 to fit
    this.onZoom = () => {};
    const {canvas} = this;
    canvas.onpointerdown = (down) => {
      const [start, centre] = [this.pointOf(down), this.centre];
      follow(canvas, down, (event) => {
        const point = this.pointOf(event);
        if (this.isWiping && (this.grips ?? !this.zoom))
          this.wipe = Math.min(Math.max(point[0] / canvas.width, 0), 1);
        else
          this.centre = centre.map((value, i) => value - (point[i] - start[i]) / this.scale);
        this.draw();
      });
    };
    canvas.onpointermove = (event) => {
      if (event.buttons || !this.layers) return;
      this.grips = this.isWiping &&
          (!this.zoom || Math.abs(this.pointOf(event)[0] - this.wipe * canvas.width) < 14 * devicePixelRatio);
      canvas.style.cursor = this.grips ? 'ew-resize' : this.zoom ? 'grab' : '';
      onPointer(this.pixelAt(event).map(Math.floor));
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.step(event.deltaY < 0 ? 1 : -1, this.pixelAt(event));
    };
    canvas.ondblclick = (event) => this.step(1, this.pixelAt(event));
  }

  /** `layers` are the left and the right one, and `overlay` lies over the right. */
  show({layers, names, overlay, isWiping}) {
    Object.assign(this, {layers, overlay, isWiping});
    this.labels.forEach((label, side) => (label.textContent = names[side]));
    const edges =
        (pick, add) => [0, 1].map((i) => pick(...layers.map(({place}) => place[i] + add * place[i + 2])));
    [this.corner, this.end] = [edges(Math.min, 0), edges(Math.max, 1)];
    this.centre ??= this.corner.map((value, i) => (value + this.end[i]) / 2);
    this.draw();
  }

  pointOf({clientX, clientY}) {
    const {left, top} = this.canvas.getBoundingClientRect();
    return [(clientX - left) * devicePixelRatio, (clientY - top) * devicePixelRatio];
  }

  pixelAt(event) {
    return this.pointOf(event).map((value, i) => (value - this.origin[i]) / this.scale);
  }

  /** To the next power of two, keeping the pixel `about` in its place. */
  step(direction, about = this.centre) {
    const power = Math.log2(this.scale);
    const wanted =
        Math.min(2 ** (direction > 0 ? Math.floor(power + 1e-9) + 1 : Math.ceil(power - 1e-9) - 1), 64);
    this.centre = about.map((value, i) => value + ((this.centre[i] - value) * this.scale) / wanted);
    this.setZoom(direction < 0 && wanted <= this.fit ? 0 : wanted);
  }

  setZoom(zoom, centre = this.centre) {
    Object.assign(this, {zoom, centre}).draw();
  }

  draw() {
    if (!this.layers || !this.element.clientWidth) return;
    const {canvas, corner, end} = this;
    const size = [end[0] - corner[0], end[1] - corner[1]];
    canvas.style.height =
        `${Math.round(Math.min((this.element.clientWidth * size[1]) / size[0], 0.75 * innerHeight))}px`;
    const context = cleared(canvas);
    const room = [canvas.width, canvas.height];
    this.fit = Math.min(room[0] / size[0], room[1] / size[1]);
    const scale = (this.scale = this.zoom || this.fit);
    this.centre = this.centre.map((value, i) => {
      const half = Math.min(room[i] / scale, size[i]) / 2;
      return Math.min(Math.max(value, corner[i] + half), end[i] - half);
    });
    this.origin = this.centre.map((value, i) => Math.round(room[i] / 2 - value * scale));
    const split = Math.round(this.wipe * room[0]);
    this.layers.forEach((layer, side) => {
      context.save();
      context.resetTransform();
      context.beginPath();
      context.rect(side ? split : 0, 0, side ? room[0] - split : split, room[1]);
      context.clip();
      context.setTransform(scale, 0, 0, scale, ...this.origin);
      Object.assign(context, {imageSmoothingEnabled: !this.zoom || scale < 1, imageSmoothingQuality: 'high'});
      context.drawImage(layer.context.canvas, ...layer.place);
      context.imageSmoothingEnabled = true;
      if (side && this.overlay) context.drawImage(this.overlay.canvas, ...this.overlay.place);
      Object.assign(context, {strokeStyle: '#fff', lineWidth: 1 / scale});
      context.setLineDash([5 / scale, 5 / scale]);
      if (layer.exact && !this.overlay) context.strokeRect(...layer.exact);
      context.restore();
    });
    context.fillStyle = '#fff';
    if (this.isWiping) context.fillRect(split / devicePixelRatio - 1, 0, 2, canvas.clientHeight);
    this.labels.forEach((label, side) => (label.hidden = this.wipe === side));
    this.onZoom();
  }
}
