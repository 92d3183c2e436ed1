// The frame of a figure: its canvas, scales, axes and legend. All styling is in attributes, so that a
// saved SVG looks the same anywhere.

/** @typedef {{svg: Selection, plot: Selection, left: number, top: number, width: number, height: number}} Frame */

/** @param {Selection} parent @param {string} text @param {number} x @param {number} y @returns {Selection} */
function addText(parent, text, x, y, anchor = 'middle') {
  return parent.append('text').attr({x, y, 'text-anchor': anchor}).text(shorten(text, 90));
}

/** @param {Selection} parent @param {Look} look @param {number} x @param {number} y @returns {Selection} */
function addMark(parent, look, x, y) {
  return parent.append('path').attr({
    d: d3.svg.symbol().type(look.symbol).size(28)(), transform: `translate(${x},${y})`, fill: look.colour});
}

/** @param {Selection} parent @param {Look} look @param {number[][]} points @returns {Selection} */
function addLine(parent, look, points) {
  return parent.append('path').attr({
    d: d3.svg.line()(points.map(point => point.map(value => d3.round(value, 2)))), fill: 'none',
    stroke: look.colour, 'stroke-width': look.dashed ? 1.2 : 1.5, 'stroke-linejoin': 'round',
    'stroke-dasharray': look.dashed ? '5 3' : null});
}

/** In rows under the title. @param {Selection} svg @param {Look[]} looks @param {number} left
 * @param {number} top @param {number} right @returns {number} where it ends */
function addLegend(svg, looks, left, top, right) {
  const step = widthOf(looks.map(look => look.name)) + 36;
  const columns = Math.max(1, Math.floor((right - left + 10) / step));
  looks.forEach((look, i) => {
    const x = left + i % columns * step, y = top + 8 + 15 * Math.floor(i / columns);
    if (look.box)
      svg.append('rect').attr({x: x + 4, y: y - 5, width: 16, height: 10, fill: look.colour});
    else
      addLine(svg, look, [[x, y], [x + 20, y]]);
    if (look.symbol)
      addMark(svg, look, x + 10, y);
    addText(svg, shorten(look.name), x + 24, y + 4, 'start');
  });
  return top + 15 * Math.ceil(looks.length / columns) + (looks.length ? 10 : 4);
}

/** `width` and `height` are those of the plot. @param {Selection} parent
 * @param {{title: string, width: number, height: number, left?: number, right?: number, legend?: Look[]}} layout
 * @returns {Frame} */
function addFrame(parent, {title, width, height, left = 58, right = 16, legend = []}) {
  const svg = parent.append('svg').attr({'font-family': FONT, 'font-size': 12, fill: '#222', role: 'img'});
  svg.append('rect').attr({width: '100%', height: '100%', fill: 'white'});
  const full = Math.ceil(left + width + right);
  const lines = wrap(title, Math.floor((full - 40) / 7));
  lines.forEach((line, i) => addText(svg, line, Math.min(left, 58), 15 * (i + 1), 'start').attr('font-weight', 'bold'));
  const named = legend.filter(look => look.name);
  const top = addLegend(svg, named, Math.min(left, 58), title ? 6 + 15 * lines.length : 4, full);
  const tall = top + height + 42;
  svg.attr({width: full, height: tall, viewBox: `0 0 ${full} ${tall}`});
  return {svg, plot: svg.append('g').attr('transform', `translate(${left},${top})`), left, top, width, height};
}

/** @param {number[]} values @param {number[]} range @param {boolean} log @returns {any} */
function makeScale(values, range, log) {
  let [low, high] = d3.extent(values.filter(value => Number.isFinite(value) && (!log || value > 0)));
  if (low === undefined)
    [low, high] = [log ? 0.1 : 0, 1];
  if (log) {
    const first = Math.floor(Math.log10(low)), last = Math.max(Math.ceil(Math.log10(high)), first + 1);
    return Object.assign(d3.scale.log().domain([10 ** first, 10 ** last]).range(range), {decades: [first, last]});
  }
  return d3.scale.linear().domain(low < high ? [low, high] : [low - Boolean(low), high + 1]).range(range).nice(5);
}

/** @param {Frame} frame @param {'bottom'|'left'} side @param {any} scale @param {string} title */
function addAxis(frame, side, scale, title, {ticks = 5, grid = true} = {}) {
  const across = side === 'bottom';
  const axis = d3.svg.axis().scale(scale).orient(side).tickSize(4, 0).ticks(ticks)
    .tickFormat(value => formatNumber(value, 8));
  const addGrid = (values, stroke) => values.forEach(value => frame.plot.insert('line', ':first-child').attr(across
    ? {x1: scale(value), x2: scale(value), y2: frame.height, stroke}
    : {y1: scale(value), y2: scale(value), x2: frame.width, stroke}));
  if (scale.rangeBand)
    axis.tickFormat(name => shorten(String(name), Math.max(4, Math.floor(frame.width / scale.domain().length / 6.5))));
  if (scale.decades) {
    const [first, last] = scale.decades;
    const step = Math.ceil((last - first) / 8);
    axis.tickValues(d3.range(first, last + 1).filter(power => power % step === 0).map(power => 10 ** power))
      .tickFormat(value => formatPower(Math.round(Math.log10(value))));
  }
  if (grid && !scale.rangeBand)
    addGrid(axis.tickValues() || scale.ticks(ticks), '#e0e0e0');
  if (scale.decades && scale.decades[1] - scale.decades[0] <= 6)
    addGrid(scale.ticks(), '#f2f2f2');
  const group = frame.plot.append('g').attr('transform', `translate(0,${across ? frame.height : 0})`).call(axis);
  group.selectAll('path, line').attr({fill: 'none', stroke: '#222'});
  if (across)
    addText(frame.plot, title, frame.width / 2, frame.height + 35);
  else
    addText(frame.plot, title, -frame.height / 2, -44).attr('transform', 'rotate(-90)');
}
