'use strict';
// Puts the page together. Of folders, it shows one title at a time.

const view = {
  element: make('div')
};

async function showTitle(title) {
  view.selection?.closing.abort();
  const selection = (view.selection = new Selection(title));
  const has = (part) => title.files.some((file) => file[part][TIME]);
  const parts = {
    timeline: HAS_CHARTS && has('frames') && new Timeline(selection),
    shots: title.files.some(({worstScene}) => worstScene) && new ShotStrip(selection),
    viewer: title.frames.length > 0 && new Viewer(selection),
    curves: HAS_CHARTS && new Curves(selection),
    breakdown: HAS_CHARTS && has('frames') && new Breakdown(selection),
  };
  Object.assign(view, parts);
  folders?.mark(title);
  view.element.replaceChildren(
      has('frames') ? toolbar(selection) : '', HAS_CHARTS ? '' : make('p.muted', NO_CHARTS),
      ...[parts.timeline, parts.shots, parts.viewer, parts.curves].map((part) => part.element ?? ''),
      drawScores(selection), parts.breakdown.element ?? '', drawSetups(selection, showFile));
  await Promise.all(Object.values(parts).map((part) => part && part.start()));
}

/** With a `span`, those seconds of it. */
async function showFile(file, span) {
  main.ariaBusy = true;
  if (view.selection?.title !== file.title) await showTitle(file.title);
  file.isOn = true;
  view.selection.change({focus: file});
  if (span && view.timeline) view.selection.tell('span', span), view.timeline.element.scrollIntoView();
  main.ariaBusy = false;
}

const folders = data.folders.length && allFiles.length ? drawFolders(showFile) : undefined;
main.append(
    make('h1', 'Video quality report'), make('p.muted', `Reference: ${data.reference}`),
    drawVerdict(showFile), folders?.element ?? '', view.element);
if (folders)
  showFile(folders.first);
else
  (data.titles.length ? showTitle(data.titles[0]) : Promise.resolve()).then(() => (main.ariaBusy = false));
