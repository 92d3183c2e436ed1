// What all figures share: colours, marks, and the wording of axes and numbers.

/** @typedef {Object<string, any>} Row A row of a query, by column. */
/** @typedef {Object<string, string>} Spec The @ lines of a figure's SQL. */
/** @typedef {any} Selection Of D3. */
/** @typedef {{name: string, colour: string, symbol?: string, dashed?: boolean, box?: boolean}} Look */

// Okabe and Ito's colours, which the colour-blind tell apart, and four more.
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#882255', '#332288',
  '#999933', '#555555'];
const SYMBOLS = ['circle', 'square', 'diamond', 'triangle-up', 'cross'];

// Receivers keep their place and colour from figure to figure.
const RECEIVERS = new Map([
  ['legacy-ack', '#707070'], ['legacy-rts', '#a6761d'], ['capture-ack', '#bcbd22'],
  ['capture-rts', '#7b4173'], ['legacy', '#b4b4b4'], ['capture', '#e69f00'],
  ['sic-blind', '#56b4e9'], ['sic', '#009e73'], ['psr', '#d55e00'], ['joint', '#0072b2'],
  ['genie', '#cc79a7']]);

const TITLES = new Map(Object.entries({
  throughput_mbps: 'Throughput (Mb/s)', fer: 'Frame error rate', retransmissions: 'Retransmissions',
  fairness: 'Jain’s fairness index', delay_mean_ms: 'Mean delay (ms)', j_per_mbit: 'Energy (J/Mb)',
  station_p5_mbps: '5th percentile of stations (Mb/s)', change_percent: 'Gain over the best baseline (%)',
  difference_points: 'Table minus symbol (points)', share_percent: 'Share of frames (%)', time_percent: 'Share of time (%)',
  gain_percent: 'Throughput gain (%)', delay_ms: 'Delay (ms)', share: 'Share of packets',
  gamma: 'Offset within a symbol, γ', power_ratio_db: 'Power over interference (dB)',
  first_mbps: 'First sender (Mb/s)', second_mbps: 'Second sender (Mb/s)', percent: 'Frames decoded (%)',
  ebn0_db: 'Eb/N0 (dB)', ber: 'Bit error rate', papr_db: 'PAPR (dB)', exceedance: 'Share exceeding',
  frequency_mhz: 'Frequency (MHz)', density_db: 'Power density (dB)', place: 'Index',
  eigenvalue: 'Eigenvalue', 'phy.tx_power': 'Transmit power (dBm)', 'phy.rate': 'PHY rate (b/s)'}));

/** @param {string} column @returns {string} */
function titleOf(column) {
  return TITLES.get(column) || column;
}

/** In the order of first appearance. @param {Row[]} rows @param {string=} column
 * @returns {Map<string, Row[]>} */
function groupBy(rows, column) {
  const groups = new Map();
  for (const row of rows) {
    const key = String(row[column] ?? '');
    if (!groups.has(key))
      groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

/** Those that are in `all` keep their look from panel to panel.
 * @param {Row[]} rows @param {string} column @param {Row[]=} all @returns {(Look & {rows: Row[]})[]} */
function seriesOf(rows, column, all) {
  if (all) {
    const own = groupBy(rows, column);
    return seriesOf(all, column).filter(one => own.has(one.name)).map(one => ({...one, rows: own.get(one.name)}));
  }
  const known = column === 'receiver' ? [...RECEIVERS.keys()] : [];
  const groups = [...groupBy(rows, column)].sort(([a], [b]) => known.indexOf(a) - known.indexOf(b));
  const taken = groups.filter(([name]) => known.includes(name)).map(([name]) => RECEIVERS.get(name));
  const free = COLOURS.filter(colour => !taken.includes(colour));
  return groups.map(([name, own], i) => {
    const fixed = known.includes(name), place = fixed ? known.indexOf(name) + 2 : i;
    return {
      name, rows: own, colour: fixed ? RECEIVERS.get(name) : free[i % free.length],
      symbol: SYMBOLS[(place + Math.floor(place / 7)) % SYMBOLS.length], dashed: i >= COLOURS.length};
  });
}

/** @param {number} value @param {number} digits @returns {string} */
function formatNumber(value, digits) {
  const size = Math.abs(value);
  const [unit, suffix] = size >= 1e9 ? [1e9, 'G'] : size >= 1e6 ? [1e6, 'M'] : size >= 1e4 ? [1e3, 'k'] : [1, ''];
  return String(Number((value / unit).toPrecision(digits))).replace(/^-/, '−') + suffix;
}

/** @param {number} exponent @returns {string} */
function formatPower(exponent) {
  return '10' + String(exponent).replace(/./g, c => c === '-' ? '⁻' : '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(c)]);
}

/** XML has no way to write most control characters. @param {string} text @returns {string} */
function shorten(text, limit = 48) {
  const letters = [...text.replace(/[\0-\x1f\ufffe\uffff]/g, ' ')];
  return letters.length > limit ? letters.slice(0, limit - 1).join('') + '…' : letters.join('');
}

const ruler = document.createElement('canvas').getContext('2d');
const FONT = 'Helvetica, Arial, sans-serif';

/** Of the widest, in pixels. @param {string[]} texts @returns {number} */
function widthOf(texts) {
  ruler.font = `12px ${FONT}`;
  return d3.max(texts, text => ruler.measureText(shorten(text)).width) || 0;
}

/** Breaks at spaces. @param {string} text @param {number} limit letters in a line @returns {string[]} */
function wrap(text, limit) {
  const lines = [];
  for (const word of text.split(' ').filter(Boolean)) {
    const joins = lines.length && (lines.length === 4 || lines[lines.length - 1].length + word.length < limit);
    lines.push(joins ? `${lines.pop()} ${word}` : word);
  }
  return lines.map(line => shorten(line, limit));
}
