// The frame around the pages: it picks one by the address, asks the monitor every second, and says when it
// cannot.

const STALE_AFTER = 4000;  // milliseconds
const summary = make('span.summary');
const time = make('span.muted', 'Connecting');
const banner = make('p.banner');
const links = [['#', 'Wall'], ['#incidents', 'Incidents']].map(
    ([href, name]) => Object.assign(make('a', name), {href}));
banner.setAttribute('role', 'alert');
main.before(make('header', make('h1', 'Video quality'), make('nav', ...links), summary, time), banner);

let page;
let answered = {at: performance.now(), wall: null};

function pageFor(hash) {
  if (hash === '#incidents') {
    const incidents = new Incidents();
    return {root: make('div.page', incidents.root), show: (wall) => incidents.show(wall), start() {}};
  }
  try {
    if (hash.startsWith('#channel/'))
      return new ChannelPage(decodeURIComponent(hash.slice('#channel/'.length)));
  } catch (error) {
    if (!(error instanceof URIError)) throw error;
  }
  return new Wall();
}

function drawFrame() {
  const {at, wall} = answered;
  const stale = performance.now() - at > STALE_AFTER;
  document.body.classList.toggle('stale', stale);
  const since = wall ? ` This is how things stood at ${timeOfDay(wall.now)}.` : '';
  const trouble = wall?.trouble ? `✖ The pipeline is down: ${wall.trouble}` : '';
  setText(banner, stale ? `✖ Stale: the monitor does not answer.${since}` : trouble);
  if (!wall) return;
  const count = (level) => wall.channels.filter(({condition}) => CONDITIONS[condition][0] === level).length;
  const [faults, doubts, all] = [count('fault'), count('doubt'), wall.channels.length];
  const parts = [
    faults && `▲ ${faults} at fault`, doubts && `◆ ${doubts} in doubt`,
    `${all} channel${all === 1 ? '' : 's'}`
  ];
  setText(summary, parts.filter(Boolean).join(' · '));
  summary.classList.toggle('bad', faults > 0);
  setText(time, timeOfDay(wall.now));
  document.title = `${stale ? 'Stale · ' : faults ? `▲ ${faults} · ` : ''}gst-vq monitor`;
}

/** Each page has a loop of its own, which ends when the page is left. */
async function turnPage() {
  const mine = page = pageFor(location.hash);
  for (const link of links) link.classList.toggle('here', link.hash === location.hash);
  main.replaceChildren(mine.root);
  scrollTo(0, 0);
  mine.start();
  while (page === mine) {
    const round = pause(1000);
    try {
      const wall = await askFor('wall');
      await mine.show(wall);
      answered = {at: performance.now(), wall};
      drawFrame();
    } catch (error) {
      console.warn(error);
    }
    await round;
  }
}

addEventListener('hashchange', turnPage);
setInterval(drawFrame, 500);
turnPage();
