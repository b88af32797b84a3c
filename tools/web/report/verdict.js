'use strict';
// What comes first: whether the files may ship, and what is wrong with them.

const allFiles = data.titles.flatMap((title) => title.files.map((file) => Object.assign(file, {title})));
const ofLevel = (file, wanted) => file.findings.filter(({level}) => level === wanted);

function headline() {
  const total = allFiles.length + data.failed.length;
  const share = (files) => (total > 1 ? `${files.length} of ${total} files` : 'The file');
  const verb = (files, one, many) => `${share(files)} ${files.length > 1 ? many : one}`;
  const failing = allFiles.filter(({gate}) => gate.some(({met}) => met));
  const defective = allFiles.filter((file) => ofLevel(file, 'defect').length);
  const warned = allFiles.filter((file) => ofLevel(file, 'warning').length);
  const unjudged = data.failed.length + (data.rules.length ? data.unpaired.length : 0) +
      allFiles
          .filter(
              (file) =>
                  !failing.includes(file) && (file.error || file.gate.some((reading) => reading.unjudged)))
          .length;
  const sentences = [
    data.partial && 'Partial: the comparison was interrupted.',
    data.shard && `This is shard ${data.shard} alone.`,
    failing.length && `${verb(failing, 'fails', 'fail')} the gate.`,
    unjudged && `${counted(unjudged, 'file')} could not be judged.`,
    defective.length && `${verb(defective, 'has', 'have')} defects.`,
  ].filter(Boolean);
  if (sentences.length) return make('h2.bad', sentences.join(' '));
  const words =
      data.rules.length ? 'The gate is passed, and no defects were found.' : 'No defects were found.';
  return warned.length ? make('h2.doubt', `${words} ${verb(warned, 'has', 'have')} warnings.`) :
                         make('h2.good', words);
}

/** `open` takes a file, and the seconds to show of it. */
function findingList(file, findings, open) {
  const MOST = 8;
  const items = findings.map(
      ({code, level, text, span}) => make(
          'li',
          level === 'remark' ? '' : make(level === 'defect' ? 'strong.bad' : 'strong.doubt', `${code}: `),
          text, span && file.frames[TIME] ? button('Show', () => open(file, span)) : ''));
  const rest = items.splice(MOST);
  return [
    make('ul', ...items),
    rest.length ? make('details', make('summary', `${rest.length} more`), make('ul', ...rest)) : ''
  ];
}

function worstShotLine(open) {
  const withShots = allFiles.filter(({worstScene, lead}) => worstScene && lead === allFiles[0].lead);
  if (!withShots.length) return '';
  const {lead} = withShots[0];
  const score = (file) => file.worstScene[`${lead}-mean`];
  const file =
      withShots.reduce((worst, other) => (signOf(lead) * (score(other) - score(worst)) < 0 ? other : worst));
  const {index, duration, bitrate, [TIME]: start} = file.worstScene;
  const span = [start / 1e9, (start + duration) / 1e9];
  const bits = bitrate && file.cost ? `, at ${costText(bitrate)}, which is ${
                                          Math.round((100 * bitrate) / file.cost)}% of its file’s bitrate` :
                                      '';
  return make(
      'p',
      `The worst shot is number ${index + 1} of ${file.name}, from ${clock(span[0], 2)} to ${
          clock(span[1], 2)}: `,
      `${data.metrics[lead].label} ${reading(lead, score(file))}${bits}.`,
      button('Show', () => open(file, span)));
}

function drawVerdict(open) {
  const MOST = 12;
  const troubles = allFiles.flatMap((file) => {
    const rules = file.gate.filter(({met, unjudged}) => met || unjudged)
                      .map(
                          ({rule, met, unjudged}) => make(
                              'li', make('strong.bad', `${met ? 'Fails' : 'Cannot be judged by'} ${rule}: `),
                              met.replace(/(\.\d{4})\d+/, '$1') || unjudged));
    if (file.error && !file.findings.some(({text}) => text === file.error))
      rules.push(make('li.bad', file.error));
    const findings = [...ofLevel(file, 'defect'), ...ofLevel(file, 'warning')];
    if (!rules.length && !findings.length) return [];
    const card =
        make('div', make('h3', file.name), make('ul', ...rules), ...findingList(file, findings, open));
    return {card, isGrave: rules.length > 0 || findings[0].level === 'defect'};
  });
  const items = [
    ...data.failed.map(([, error]) => make('p.bad', `Not compared: ${error}`)),
    ...troubles.sort((a, b) => b.isGrave - a.isGrave).map(({card}) => card),
    ...data.unpaired.map((text) => make('p.doubt', text)),
  ];
  const rest = items.splice(MOST);
  const scope = data.rules.length ?
      `The gate refuses a file that meets one of these rules: ${data.rules.join(', ')}.` :
      'Defects are faults such as a freeze, a crop or a wrong picture. No limit was set for the scores.';
  return make(
      'section.verdict', headline(), make('p.muted', scope), ...items,
      rest.length ? make('details', make('summary', `${rest.length} more`), ...rest) : '',
      worstShotLine(open));
}
