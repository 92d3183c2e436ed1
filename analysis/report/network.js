// Pictures of a network: its topology, and its frames in time.

const FATES = new Map([['alone, decoded', '#b0b0b0'], ['collided, recovered', '#0072b2'],
  ['collided, lost', '#d55e00'], ['alone, lost', '#222222']]);
const TIMELINE_DATA_FRAMES = 40;

/** Lets linked nodes attract each other, from a circle, and lays the result on its side.
 * @param {Row[]} nodes @param {{source: Row, target: Row}[]} links */
function placeByLinks(nodes, links) {
  nodes.forEach((node, i) => {
    const angle = 2 * Math.PI * i / nodes.length;
    Object.assign(node, {x: 100 * Math.cos(angle), y: 100 * Math.sin(angle)});
  });
  const layout = d3.layout.force().nodes(nodes).links(links).charge(-400).linkDistance(60).gravity(0.05).start();
  d3.range(nodes.length > 200 ? 60 : 300).forEach(() => layout.tick());
  layout.stop();
  const mean = of => d3.mean(nodes, of), midX = mean(node => node.x), midY = mean(node => node.y);
  const turn = Math.atan2(2 * mean(node => (node.x - midX) * (node.y - midY)),
    mean(node => (node.x - midX) ** 2 - (node.y - midY) ** 2)) / 2;
  for (const node of nodes) {
    node.x_m = node.x * Math.cos(turn) + node.y * Math.sin(turn);
    node.y_m = node.y * Math.cos(turn) - node.x * Math.sin(turn);
  }
}

/** Of two flows that go both ways, each keeps to its right.
 * @param {Selection} plot @param {number[]} from @param {number[]} to @param {boolean} few @param {boolean} twoWay */
function addArrow(plot, from, to, few, twoWay) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]), head = few ? 9 : 4;
  const degrees = Math.atan2(to[1] - from[1], to[0] - from[0]) * 180 / Math.PI;
  plot.append('path').attr({
    d: `M0,${twoWay ? head / 4 : 0}H${Math.max(length - 2 * head, 0)}v${-head / 3}l${head},${head / 3}l${-head},${head / 3}v${-head / 3}`,
    transform: `translate(${from}) rotate(${degrees})`, stroke: '#222', 'stroke-width': few ? 1.1 : 0.3});
}

/** Writes the text around the first of `places` where it covers nothing that is `taken`, or not at all.
 * @param {Selection} plot @param {string} text @param {number} size @param {number[][]} places
 * @param {number[][]} taken boxes, each a middle and half its width and height */
function addLabel(plot, text, size, places, taken) {
  const half = [widthOf([text]) * size / 24 + 1, size / 2 + 1];
  const place = places.find(([x, y]) =>
    taken.every(box => Math.abs(box[0] - x) >= box[2] + half[0] || Math.abs(box[1] - y) >= box[3] + half[1]));
  if (!place)
    return;
  taken.push([...place, ...half]);
  addText(plot, text, place[0], place[1] + 0.35 * size)
    .attr({class: 'label', 'font-size': size, stroke: 'white', 'stroke-width': 3, 'paint-order': 'stroke'});
}

/** Around a node, those furthest from its arrows first.
 * @param {string} name @param {number[]} place @param {number[][]} peers @returns {number[][]} */
function namePlaces(name, [x, y], peers) {
  const crowding = ([dx, dy]) => Math.max(0.7, ...peers.map(([px, py]) =>
    (dx * (px - x) + dy * (py - y)) / Math.hypot(px - x, py - y) / Math.hypot(dx, dy) || 0));
  return [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]]
    .sort((a, b) => crowding(a) - crowding(b))
    .map(([dx, dy]) => [x + dx * (widthOf([name]) / 2 + (dy ? 4 : 10)), y + 16 * dy]);
}

/** To the right of an arrow, as it goes.
 * @param {string} text @param {number[]} from @param {number[]} to @returns {number[][]} */
function arrowPlaces(text, from, to) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const right = [(from[1] - to[1]) / length, (to[0] - from[0]) / length];
  const gap = 5 + Math.abs(right[0]) * widthOf([text]) * 5 / 12 + Math.abs(right[1]) * 6;
  return (length > 45 ? [0.5, 0.35, 0.65] : [])
    .map(share => [0, 1].map(axis => from[axis] + share * (to[axis] - from[axis]) + gap * right[axis]));
}

/** @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel */
function drawTopology(parent, rows, spec, panel) {
  const nodes = rows.filter(row => row.item === 'node').map(row => ({...row}));
  const byName = new Map(nodes.map(node => [node.node, node]));
  const links = rows.filter(row => row.item !== 'node' && byName.has(row.node) && byName.has(row.peer))
    .map(row => ({...row, source: byName.get(row.node), target: byName.get(row.peer)}));
  const toScale = nodes.every(node => node.x_m !== null) &&
    nodes.some(node => node.x_m !== nodes[0].x_m || node.y_m !== nodes[0].y_m);
  if (!toScale)
    placeByLinks(nodes, links);

  const [across, up] = [d3.extent(nodes, node => node.x_m), d3.extent(nodes, node => node.y_m)];
  const most = nodes.length > 6 ? 720 : 400, few = nodes.length <= 32, pad = 30;
  const pixels = Math.min(most / (across[1] - across[0]), 0.6 * most / (up[1] - up[0]));
  const [width, height] = [across, up].map(([low, high]) => (high - low) * pixels + 2 * pad);
  const x = d3.scale.linear().domain([across[0] - pad / pixels, across[1] + pad / pixels]).range([0, width]);
  const y = d3.scale.linear().domain([up[0] - pad / pixels, up[1] + pad / pixels]).range([height, 0]);
  const frame = addFrame(parent, {title: panel, width, height, right: 58});
  const at = node => [x(node.x_m), y(node.y_m)];
  for (const link of links.filter(one => one.item === 'sensed'))
    addLine(frame.plot, {name: '', colour: '#d4d4d4'}, [at(link.source), at(link.target)]);
  const flows = links.filter(one => one.item === 'flow');
  const ways = new Set(flows.map(link => JSON.stringify([link.node, link.peer])));
  for (const link of flows)
    addArrow(frame.plot, at(link.source), at(link.target), few, ways.has(JSON.stringify([link.peer, link.node])));
  for (const network of seriesOf(nodes, 'network'))
    for (const node of network.rows) {
      const [left, top] = at(node), isAp = node.role === 'ap';
      addMark(frame.plot, network, left, top)
        .attr({d: d3.svg.symbol().type(isAp ? 'square' : 'circle').size((few ? 130 : 24) * (isAp ? 1.6 : 1))(), stroke: 'white'})
        .append('title').text(shorten(node.node));
    }
  const taken = nodes.map(node => [...at(node), 8, 8]);
  for (const node of few ? nodes : []) {
    const name = shorten(node.node, 20), peers = flows.filter(link => [link.source, link.target].includes(node))
      .map(link => at(link.source === node ? link.target : link.source));
    addLabel(frame.plot, name, 12, namePlaces(name, at(node), peers), taken);
  }
  for (const link of flows.filter(one => few && one.snr_db !== null)) {
    const text = `${formatNumber(link.snr_db, 2)} dB`;
    addLabel(frame.plot, text, 10, arrowPlaces(text, at(link.source), at(link.target)), taken);
  }
  if (toScale) {
    addAxis(frame, 'bottom', x, 'x (m)', {grid: false, ticks: Math.ceil(width / 80)});
    addAxis(frame, 'left', y, 'y (m)', {grid: false, ticks: Math.ceil(height / 80)});
  }
}

/** Panels share the time that all of them cover. @param {Row[]} rows @returns {number[]} */
function timelineSpan(rows) {
  const ends = [...groupBy(rows, 'receiver').values()].map(own => {
    const data = own.filter(row => row.frame === 'data');
    return (data[TIMELINE_DATA_FRAMES] || own[own.length - 1]).end_ms;
  });
  const starts = [...groupBy(rows, 'receiver').values()].map(own => own[0].start_ms);
  return d3.max(starts) < d3.min(ends) ? [d3.max(starts), d3.min(ends)] : [d3.min(starts), d3.max(ends)];
}

/** @param {Selection} parent @param {Row[]} rows @param {Spec} spec @param {string} panel
 * @param {Row[]} all of every panel */
function drawTimeline(parent, rows, spec, panel, all) {
  const span = timelineSpan(all), shown = row => row.start_ms < span[1] && row.end_ms > span[0];
  const senders = [...groupBy(all.filter(shown), 'source').keys()]
    .sort((a, b) => a.localeCompare(b, 'en', {numeric: true}));
  const legend = [...FATES].filter(([name]) => all.some(row => row.fate === name))
    .map(([name, colour]) => ({name, colour, box: true}));
  const step = senders.length > 6 ? 14 : 22, left = Math.max(40, widthOf(senders) + 14);
  const frame = addFrame(parent, {title: panel, legend, left, width: 540, height: step * senders.length + 3});
  const x = d3.scale.linear().domain(span).range([0, frame.width]).clamp(true);
  senders.forEach((name, i) => addText(frame.plot, shorten(name), -7, step * (i + 0.5) + 4, 'end'));
  for (const row of rows.filter(shown)) {
    const height = (step - 4) * (row.frame === 'data' ? 1 : 0.5);
    frame.plot.append('rect').attr({
      x: d3.round(x(row.start_ms), 2), width: d3.round(Math.max(x(row.end_ms) - x(row.start_ms) - 0.5, 1.2), 2),
      y: step * (senders.indexOf(row.source) + 1) - 2 - height, height, fill: FATES.get(row.fate)})
      .append('title').text(shorten(`${row.frame} to ${row.node}: ${row.fate}`, 90));
  }
  addAxis(frame, 'bottom', x, 'Time (ms)', {ticks: 8});
}
