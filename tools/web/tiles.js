// What the wall and a channel's page both show: its state, its readings and its live pictures.

/** By the monitor's name for it: how grave a condition is, its sign and its words. */
const CONDITIONS = {
  down: ['fault', '✖', 'Pipeline down'],
  dead: ['fault', '✖', 'No signal'],
  alarm: ['fault', '▲', 'Alarm'],
  unlocked: ['doubt', '◆', 'Not locked'],
  poor: ['doubt', '▼', 'Poor score'],
  unscored: ['doubt', '◆', 'No score'],
  recovered: ['past', '↺', 'Alarm'],
  warned: ['past', '!', 'Warning'],
  suspended: ['idle', '‖', 'Suspended'],
  ok: ['sound', '✓', 'OK'],
  gone: ['idle', '–', 'Removed'],
};

/** Gives up after a few seconds, so that a monitor that hangs is noticed like one that has gone. */
function ask(route, query = {}) {
  return fetch(`${route}?${new URLSearchParams(query)}`, {signal: AbortSignal.timeout(4000)});
}

async function askFor(route, query) {
  const response = await ask(route, query);
  if (!response.ok) throw new Error(`${route}: ${response.status}`);
  return response.json();
}

function span(seconds) {
  if (seconds < 59.5) return `${Math.max(0, seconds).toFixed(0)} s`;
  if (seconds < 3570) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${(seconds / 3600).toFixed(1)} h` : `${Math.round(seconds / 86400)} days`;
}

/** From seconds since 1970, in the browser's zone. */
function timeOfDay(time) {
  return new Date(time * 1000).toLocaleTimeString('en-GB');
}

function dateAndTime(time) {
  return new Date(time * 1000).toLocaleString('sv');
}

function bitrateText(bits) {
  return bits >= 999500 ? `${(bits / 1e6).toFixed(2)} Mbit/s` : `${(bits / 1e3).toFixed(0)} kbit/s`;
}

function scoreText(value, {decimals, unit}) {
  return `${value.toFixed(decimals)} ${unit}`.trim();
}

function stateText({condition, raised, age}) {
  const [level, sign, words] = CONDITIONS[condition];
  if (condition === 'alarm') return `${sign} ${raised.join(', ')}`;
  if (age === null) return `${sign} ${words}`;
  return level === 'past' ? `${sign} ${words} ${span(age)} ago` : `${sign} ${words}, ${span(age)}`;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function channelLink(element, ...children) {
  const link = make('a', ...children);
  link.href = `#channel/${encodeURIComponent(element)}`;
  return link;
}

/** Draws an element's live picture. If there is none the canvas is emptied: an old one would mislead. */
async function paint(canvas, element, view) {
  try {
    const response = await ask('picture', {element, view});
    const picture = await createImageBitmap(await response.blob());
    [canvas.width, canvas.height] = [picture.width, picture.height];
    canvas.getContext('2d').drawImage(picture, 0, 0);
    picture.close();
    canvas.classList.add('live');
  } catch {
    canvas.classList.remove('live');
  }
}

function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
