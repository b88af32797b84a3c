// The first screen: a tile for each channel, worst first, sized so that all are in sight.

class Tile {
  constructor(element) {
    this.state = make('div.state');
    this.canvas = make('canvas');
    this.score = make('b');
    this.metric = make('span.metric');
    this.bitrate = make('span.bitrate');
    this.root = channelLink(
        element, this.state, make('div.screen', this.canvas), make('h2', element),
        make('div.readings', this.score, this.metric, this.bitrate));
  }

  show(channel) {
    const {element, condition, score, bitrate} = channel;
    this.root.className = `tile ${CONDITIONS[condition][0]} ${condition}`;
    this.root.title = `${element}: ${stateText(channel)}`;
    setText(this.state, stateText(channel));
    setText(this.score, score ? scoreText(score.value, score) : '–');
    setText(this.metric, score?.label ?? '');
    setText(this.bitrate, bitrate === null ? '' : bitrateText(bitrate));
  }
}

class Wall {
  root = make('div.wall');
  tiles = new Map();
  pictures = false;

  async start() {
    // One at a time, so that the browser keeps connections free for the states.
    while (this.root.isConnected) {
      const round = pause(2000);
      for (const [element, tile] of this.pictures && !document.hidden ? [...this.tiles] : []) {
        if (this.root.isConnected) await paint(tile.canvas, element, 'thumbnail');
      }
      await round;
    }
  }

  show({channels, pictures}) {
    this.pictures = pictures;
    this.root.classList.toggle('blind', !pictures);
    const present = new Set(channels.map(({element}) => element));
    for (const [element, tile] of this.tiles) {
      if (present.has(element)) continue;
      tile.root.remove();
      this.tiles.delete(element);
    }
    channels.forEach((channel, place) => {
      if (!this.tiles.has(channel.element)) this.tiles.set(channel.element, new Tile(channel.element));
      const tile = this.tiles.get(channel.element);
      tile.show(channel);
      if (this.root.children[place] !== tile.root)
        this.root.insertBefore(tile.root, this.root.children[place] ?? null);
    });
    this.fit(Math.max(1, channels.length));
  }

  /** Picks the number of columns that gives the largest tiles. Below a legible size the wall scrolls. */
  fit(count) {
    const [shape, narrowest, widest] = [1.25, 170, 640];
    const {clientWidth: width, offsetTop} = this.root;
    const height = innerHeight - offsetTop - 8;
    const sizeWith = (columns) =>
        Math.min(width / columns, shape * height / Math.ceil(count / columns), widest);
    let columns = Math.max(1, Math.floor(width / narrowest));
    for (let fewer = columns - 1; fewer > 0; --fewer) {
      if (sizeWith(fewer) > Math.max(sizeWith(columns), narrowest)) columns = fewer;
    }
    const size = Math.max(sizeWith(columns), narrowest);
    this.root.style.setProperty('--columns', columns);
    this.root.style.setProperty('--size', `${Math.floor(size)}px`);
    this.root.style.setProperty('--height', `${Math.floor(size / shape)}px`);
  }
}
