'use strict';
// The shots of the file in focus, the worst first.

class ShotStrip {
  constructor(selection) {
    this.selection = selection;
    [this.heading, this.strip] = [make('span.muted'), make('div.strip')];
    this.element =
        make('section.shots', make('div.row', make('h2', 'Shots, worst first'), this.heading), this.strip);
  }

  start() {
    this.selection.on('change', () => this.draw());
    return this.draw();
  }

  async draw() {
    const STEP = 24;
    const {focus, metric} = this.selection;
    const names =
        [TIME, 'duration', 'bitrate', `${metric}-mean`, `${metric}-${signOf(metric) > 0 ? 'min' : 'max'}`];
    await load(focus.scenes, names);
    if (focus !== this.selection.focus || metric !== this.selection.metric) return;
    const [starts = [], durations, bitrates, means, worsts] = names.map((name) => focus.scenes[name]?.values);
    const shots = Array.from(starts, (start, n) => ({
                                       number: n + 1,
                                       start,
                                       end: start + durations?.[n],
                                       bitrate: bitrates?.[n],
                                       mean: means?.[n] ?? NaN,
                                       worst: worsts?.[n],
                                     }));
    // A shot that the file lacks altogether is the worst of all.
    const rank = ({mean}) => (Number.isNaN(mean) ? -Number.MAX_VALUE : signOf(metric) * mean);
    shots.sort((a, b) => rank(a) - rank(b));
    const scale = shots.reduce((most, {bitrate}) => (bitrate > most ? bitrate : most), 0);
    this.heading.textContent =
        `${counted(shots.length, 'shot')} of ${focus.label}. The bar is a shot’s bitrate.`;
    const more = button('More', () => {
      more.before(...shots.splice(0, STEP).map((shot) => this.card(shot, scale)));
      more.hidden = !shots.length;
    });
    this.strip.replaceChildren(more);
    this.strip.scrollLeft = 0;
    more.onclick();
  }

  card({number, start, end, bitrate, mean, worst}, scale) {
    const {selection} = this;
    const {focus, metric, title} = selection;
    const thumbnail = title.thumbnails.find(([time]) => Math.abs(time - start) < 1e-3);
    const bar = make('i');
    Object.assign(bar.style, {width: `${(100 * bitrate) / scale}%`, background: focus.pen.colour});
    const card = make(
        'button.shot', thumbnail ? Object.assign(make('img'), {src: thumbnail[1], alt: ''}) : '',
        make('span', make('b', `Shot ${number}`), ` ${clock(start, 1)}–${clock(end, 1)}`),
        Number.isNaN(mean) ? make('span.doubt', 'Not scored') :
                             make(
                                 'span', make('b', reading(metric, mean)),
                                 `, worst ${worst.toFixed(data.metrics[metric].decimals)}`),
        ...(bitrate > 0 ?
                [
                  make(
                      'span.muted',
                      `${costText(bitrate)}, ${Math.round((100 * bitrate) / focus.cost)}% of mean`),
                  bar
                ] :
                []));
    card.onclick = () => {
      for (const other of this.strip.children) other.classList.toggle('chosen', other === card);
      selection.tell('span', [start, end]);
      const frame = title.frames.find(({time}) => time >= start - 1e-4 && time < end - 1e-4);
      if (frame) selection.tell('frame', {frame});
    };
    return card;
  }
}
