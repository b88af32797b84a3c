// The list of incidents, of one channel or of all: each from a raised alarm to its clearing.

const VIEWS = {
  reference: 'Reference',
  distorted: 'Distorted',
  heatmap: 'Heatmap'
};

/** In seconds since 1970. The end is null while it goes on, and if the monitor stopped before it. */
function timesOf({raised, cleared}) {
  return [raised['wall-time'] / 1e9, cleared && cleared['wall-time'] / 1e9];
}

function pictureOf(incident, view) {
  const image = make('img');
  Object.assign(
      image, {loading: 'lazy', alt: VIEWS[view], src: `picture?incident=${incident.id}&view=${view}`});
  const link = make('a', image);
  Object.assign(link, {href: image.src, target: '_blank'});
  return make('figure', link, make('figcaption.muted', VIEWS[view]));
}

function entryOf(incident, pictures) {
  const {raised: {rule, value, element}, open, scores, bitrate, notes} = incident;
  const [start, end] = timesOf(incident);
  const outcome = open ? '▲ Raised' : end ? `✓ Cleared after ${span(end - start)}` : '? End unknown';
  const number = (figure) => figure.toLocaleString('en', {maximumSignificantDigits: 4});
  const readings = Object.entries(scores).map(([field, score]) => `${field} ${number(score)}`);
  if (typeof bitrate === 'number') readings.push(bitrateText(bitrate));
  const reached = rule.startsWith('bitrate') ? bitrateText(value) : number(value);
  const facts = make(
      'div', make(`p.${open ? 'bad' : 'muted'}`, outcome),
      make('h3', channelLink(element, element), `: ${rule}`, /[<>]/.test(rule) ? ` at ${reached}` : ''),
      make('p', dateAndTime(start), end ? ` to ${timeOfDay(end)}` : ''),
      make('p.muted', readings.join(' · ')), ...notes.map((note) => make('p.muted', String(note))));
  return make(
      'article.incident', facts,
      ...(pictures ? incident.pictures : []).map((view) => pictureOf(incident, view)));
}

class Incidents {
  list = make('div');
  more = make('button', 'Show older ones');
  root = make('section', make('h2', 'Incidents'), this.list, this.more);
  all = [];
  entries = new Map();  // by what they show, so that pictures are not loaded anew
  most = 20;

  /** `element` is null for all channels. */
  constructor(element = null) {
    this.query = element === null ? {} : {element};
    this.more.hidden = true;
    this.more.onclick = () => {
      this.most += 50;
      this.draw();
    };
  }

  async show({incidents: version, pictures}) {
    if (version === this.version) return;
    this.all = await askFor('incidents', this.query);
    Object.assign(this, {version, pictures});
    this.draw();
  }

  draw() {
    const shown = [...this.all].sort((a, b) => b.open - a.open).slice(0, this.most);
    this.entries = new Map(shown.map((incident) => {
      const key = JSON.stringify(incident);
      return [key, this.entries.get(key) ?? entryOf(incident, this.pictures)];
    }));
    this.list.replaceChildren(
        ...(shown.length ? this.entries.values() : [make('p.muted', 'No alarm has been raised.')]));
    this.more.hidden = shown.length === this.all.length;
  }
}
