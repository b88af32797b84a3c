'use strict';
const data = JSON.parse(document.getElementById('data').textContent);
const main = document.querySelector('main');
const colours = ['#2a78d6', '#e8710a', '#1a9e77', '#b04fc4', '#c9a400', '#d6455d'];

/** Beyond the named ones, hues that stay apart. Always #rrggbb, so that an opacity can follow. */
function colour(index) {
  const channel = (turn) => Math.round(135 + 85 * Math.cos(index * 2.39996 + turn * 2.0944)).toString(16);
  return colours[index] ?? `#${channel(0)}${channel(1)}${channel(2)}`;
}

const theme = getComputedStyle(document.documentElement);
const HAS_CHARTS = 'Chart' in window;
const NO_CHARTS = 'There are no charts, since gst-vq was built without Chart.js and dygraphs.';
if (HAS_CHARTS) {
  Chart.defaults.color = theme.getPropertyValue('--muted');
  Chart.defaults.borderColor = theme.getPropertyValue('--rule');
}

/** Makes an element from "tag.class". Strings among the children become text, never markup. */
function make(name, ...children) {
  const [tag, ...classes] = name.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children);
  return element;
}

function clock(seconds, decimals = 0) {
  const rounded = Number(Math.abs(seconds).toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, '0');
  const front =
      minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}`;
  return `${seconds < 0 ? '−' : ''}${front}:${rest}`;
}

function reading(name, value) {
  const {decimals, unit} = data.metrics[name];
  return `${value.toFixed(decimals)} ${unit}`.trim();
}

function line(label, tint, points, column, more = {}) {
  const data = points.map((point) => ({x: point[0], y: point[column]}));
  const pointRadius = data.length < 3 ? 3 : 0;
  return {label, data, borderColor: tint, backgroundColor: tint, borderWidth: 1.5, pointRadius, ...more};
}

/** Adds a line chart to `parent`, which must be on the page. */
function plot(parent, datasets, x, y = {}, more = {}, plugins = []) {
  const canvas = make('canvas');
  parent.append(make('div.plot', canvas));
  const options = {
    animation: false,
    maintainAspectRatio: false,
    parsing: false,
    interaction: {mode: 'nearest', axis: 'x', intersect: false},
    plugins: {legend: {display: false}},
    scales: {x: {type: 'linear', ...x}, y},
    ...more,
  };
  return new Chart(canvas, {type: 'line', data: {datasets}, options, plugins});
}
