// Bars, stacks, curves and the rate region. Each draws one panel from its rows.

const CAUSES = new Map([['data', '#0072b2'], ['repeats', '#d55e00'], ['rts_cts', '#cc79a7'], ['acks', '#009e73'],
  ['management', '#882255'], ['receiving', '#56b4e9'], ['waiting', '#e69f00'], ['reserved', '#999933'],
  ['backoff', '#777777'], ['idle', '#dddddd']]);
const THEORY = {name: 'theory', colour: '#222', dashed: true};

/** A mean is named by its panel. @param {Spec} spec @param {string} panel
 * @returns {{title: string, quantity: string}} */
function headings(spec, panel) {
  if (spec.y === 'mean')
    return {title: '', quantity: titleOf(panel)};
  return {title: spec.panel === spec['x-title'] ? '' : panel, quantity: titleOf(spec.y)};
}

/** What the axis of values has to cover. @param {Row[]} rows @param {Spec} spec @returns {number[]} */
function spanOf(rows, spec) {
  const values = rows.flatMap(row => [row[spec.y], row.high]).filter(value => value !== null);
  if (spec.log === 'y') {
    const least = d3.min(values.filter(value => value > 0));
    const others = rows.flatMap(row => [row.low, row[spec.theory]]);
    return values.concat(others.filter(value => value > least / 30));
  }
  if (rows[0].metric === 'fairness')
    return [0, 1];
  const signed = ['gain_percent', 'change_percent', 'difference_points'].includes(spec.y) ? rows.map(row => row.low) : [];
  return spec.y === 'percent' ? [0, 100] : values.concat(signed, 0);
}

/** @param {Selection} plot @param {string} colour @param {number[]} from @param {number[]} to */
function addErrorBar(plot, colour, from, to) {
  const cap = ([x, y]) => from[0] === to[0] ? `M${x - 3},${y}h6` : `M${x},${y - 3}v6`;
  plot.append('path').attr({d: `M${from}L${to}${cap(from)}${cap(to)}`, stroke: colour, fill: 'none'});
}

/** @param {Row} row @returns {boolean} */
function hasInterval(row) {
  return Number.isFinite(row.low) && Number.isFinite(row.high);
}

/** On a log axis there are marks in place of bars.
 * @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel */
function drawBars(parent, rows, spec, panel) {
  const series = seriesOf(rows, spec.series), log = spec.log === 'y', step = log ? 16 : 21;
  const {title, quantity} = headings(spec, panel);
  const left = Math.max(70, widthOf(series.map(one => one.name)) + 14);
  const frame = addFrame(parent, {title, left, right: 46, width: 270, height: step * series.length + 4});
  const x = makeScale(spanOf(rows, spec), [0, frame.width], log).clamp(true);
  const at = value => log && value <= 0 ? 0 : x(value);
  series.forEach((one, i) => {
    const row = one.rows[0], value = row[spec.y], y = step * (i + 0.5), none = log && value === 0;
    addText(frame.plot, shorten(one.name), -7, y + 4, 'end');
    if (log)
      addMark(frame.plot, {colour: COLOURS[0], symbol: none ? 'triangle-down' : 'circle'}, at(value || row.high), y);
    else
      frame.plot.append('rect').attr({
        x: Math.min(x(0), x(value)), width: Math.abs(x(value) - x(0)), y: y - 7.5, height: 15, fill: one.colour});
    if (hasInterval(row) && !none)
      addErrorBar(frame.plot, '#000', [at(row.low), y], [at(row.high), y]);
    if (row[spec.theory] >= x.domain()[0] && row[spec.theory] !== null)
      addLine(frame.plot, THEORY, [[x(row[spec.theory]), y - 8], [x(row[spec.theory]), y + 8]]);
    if (!log)
      addText(frame.plot, formatNumber(value, 3), x(Math.max(0, row.high ?? value)) + 4, y + 4, 'start')
        .attr('font-size', 11);
  });
  addAxis(frame, 'bottom', x, quantity);
}

/** Causes have their own colours; other parts go from light to dark in the order of the rows.
 * @param {Row[]} rows @param {string} column @returns {Look[]} */
function partsOf(rows, column) {
  const names = [...groupBy(rows, column).keys()];
  if (column === 'cause')
    return [...new Set([...CAUSES.keys(), ...names])].filter(name => names.includes(name))
      .map(name => ({name, colour: CAUSES.get(name) || '#332288', box: true}));
  const shade = d3.scale.linear().domain([0, 0.33, 0.67, 1]).range(['#fde725', '#35b779', '#31688e', '#440154']);
  return names.map((name, i) => ({name, colour: shade((i + 0.5) / names.length), box: true}));
}

/** A bar of 100 % for each series, divided by `@part`.
 * @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel
 * @param {Row[]} all of every panel */
function drawStacks(parent, rows, spec, panel, all) {
  const series = seriesOf(rows, spec.series), parts = partsOf(all, spec.part), step = 22;
  const left = Math.max(70, widthOf(series.map(one => one.name)) + 14);
  const frame = addFrame(parent, {
    title: panel, legend: parts, left, width: spec.panel ? 440 : 720, height: step * series.length + 4});
  const x = makeScale([0, 100], [0, frame.width], false);
  series.forEach((one, i) => {
    addText(frame.plot, shorten(one.name), -7, step * (i + 0.5) + 4, 'end');
    let sum = 0;
    for (const part of parts) {
      const value = d3.sum(one.rows.filter(row => row[spec.part] === part.name), row => row[spec.y]);
      if (value === 0)
        continue;
      frame.plot.append('rect').attr({
        x: x(sum), width: x(value), y: step * i + 2, height: step - 4, fill: part.colour, stroke: 'white', 'stroke-width': 0.5})
        .append('title').text(`${shorten(part.name)}: ${formatNumber(value, 3)} %`);
      if (x(value) > widthOf([part.name]))
        addText(frame.plot, part.name, x(sum + value / 2), step * (i + 0.5) + 3.5)
          .attr({'font-size': 10, fill: d3.lab(part.colour).l > 60 ? '#000' : '#fff'});
      sum += value;
    }
  });
  addAxis(frame, 'bottom', x, titleOf(spec.y));
}

/** @param {Selection} plot @param {Look & {rows: Row[]}} one @param {Spec} spec @param {any} x @param {any} y */
function addPoints(plot, one, spec, x, y) {
  for (const row of one.rows) {
    const across = x(row[spec.x]), floor = y.domain()[0];
    if (y.decades && row[spec.y] === 0) {
      addMark(plot, {...one, symbol: 'triangle-down'}, across, y(row.high)).attr({fill: 'white', stroke: one.colour});
      continue;
    }
    if (hasInterval(row))
      addErrorBar(plot, one.colour, [across, y(Math.max(row.low, floor))], [across, y(row.high)]);
    if (one.rows.length <= 40)
      addMark(plot, one, across, y(row[spec.y])).append('title')
        .text(`${shorten(one.name)}: ${formatNumber(row[spec.x], 4)}, ${formatNumber(row[spec.y], 4)}`);
  }
}

/** Names stand evenly, in the order of the rows.
 * @param {Row[]} rows @param {Spec} spec @param {number} width @returns {any} */
function scaleAcross(rows, spec, width) {
  const places = [...new Set(rows.map(row => row[spec.x]))];
  if (places.some(place => typeof place === 'string'))
    return d3.scale.ordinal().domain(places).rangePoints([0, width], 1);
  places.sort(d3.ascending);
  const geometric = spec['x-title'] && places[0] > 0 && places.length > 2 &&
    places[places.length - 1] > 8 * d3.median(places);
  return makeScale(places, [0, width], spec.log === 'x' || Boolean(geometric));
}

/** `lines` have marks and error bars, and `curves` have not.
 * @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel
 * @param {Row[]} all of every panel */
function drawLines(parent, rows, spec, panel, all) {
  const marked = spec.draw === 'lines', logY = spec.log === 'y';
  const series = seriesOf(rows, spec.series, spec.series === 'receiver' ? all : undefined)
    .map(one => marked ? one : {...one, symbol: undefined});
  const {title, quantity} = headings(spec, panel);
  const legend = rows.some(row => row[spec.theory] > 0) ? [...series, THEORY] : series;
  const size = spec.panel && !spec.theory ? {width: 320, height: 210} : {width: 480, height: 300};
  const names = [...new Set(rows.map(row => row[spec.x]))].filter(place => typeof place === 'string');
  size.width = Math.min(Math.max(size.width, names.length * (widthOf(names) + 14)), 900);
  const frame = addFrame(parent, {title, legend, ...size});
  const x = scaleAcross(rows, spec, frame.width);
  const y = makeScale(spanOf(rows, spec), [frame.height, 0], logY).clamp(true);
  const trace = (own, column) => own
    .filter(row => Number.isFinite(row[column]) && (!logY || row[column] > y.domain()[0] * 0.999))
    .map(row => [x(row[spec.x]), y(row[column])]);
  const theories = new Map(series.map(one => trace(one.rows, spec.theory)).map(line => [String(line), line]));
  theories.forEach(line => line.length > 1 && addLine(frame.plot, THEORY, line));
  if (spec.y === 'change_percent')
    addLine(frame.plot, THEORY, [[0, y(0)], [frame.width, y(0)]]);
  for (const one of series) {
    const line = trace(one.rows, spec.y);
    if (spec.y === 'share')
      line.unshift([line[0][0], y(0)]);
    // Names have no order to follow, so their marks stand side by side, without a line.
    const shift = names.length ? 7 * (series.indexOf(one) - (series.length - 1) / 2) : 0;
    if (!names.length)
      addLine(frame.plot, one, line);
    if (marked)
      addPoints(frame.plot, one, spec, place => x(place) + shift, y);
  }
  addAxis(frame, 'bottom', x, titleOf(spec['x-title'] ? rows[0][spec['x-title']] : spec.x));
  addAxis(frame, 'left', y, quantity);
}

/** The outer edge of all that sharing time between the pairs, or sending less, can reach.
 * @param {number[][]} pairs @returns {number[][]} */
function frontier(pairs) {
  const ends = [[0, d3.max(pairs, pair => pair[1])], [d3.max(pairs, pair => pair[0]), 0]];
  return d3.geom.hull([[0, 0], ...ends, ...pairs]).filter(([a, b]) => a > 0 || b > 0)
    .sort((p, q) => p[0] - q[0] || q[1] - p[1]);
}

/** Rows of the receiver `bound` are the corners of the capacity region.
 * @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel */
function drawRegion(parent, rows, spec, panel) {
  const measured = seriesOf(rows.filter(row => row.receiver !== 'bound'), spec.series);
  const bound = {...THEORY, name: 'capacity', rows: rows.filter(row => row.receiver === 'bound')};
  const series = bound.rows.length ? [...measured, bound] : measured;
  const frame = addFrame(parent, {title: panel, legend: series, width: 320, height: 320});
  const span = [0, ...rows.flatMap(row => [row[spec.x] * 1.02, row[spec.y] * 1.02])];
  const x = makeScale(span, [0, frame.width], false), y = makeScale(span, [frame.height, 0], false);
  for (const one of series) {
    const pairs = one.rows.map(row => [row[spec.x], row[spec.y]]);
    addLine(frame.plot, one, frontier(pairs).map(([a, b]) => [x(a), y(b)]));
    if (one.symbol)
      pairs.forEach(([a, b]) => addMark(frame.plot, one, x(a), y(b)));
  }
  addAxis(frame, 'bottom', x, titleOf(spec.x));
  addAxis(frame, 'left', y, titleOf(spec.y));
}
