// Builds the page from its data. Text from the database is only ever set as text.

const DRAW = {
  bars: drawBars, lines: drawLines, curves: drawLines, region: drawRegion, topology: drawTopology,
  timeline: drawTimeline, stacks: drawStacks};
const PANELS_AT_ONCE = 12;
const TABLE_ROWS = 300;

/** @typedef {{name: string, sql: string, rows: any[][], cut: boolean}} Section */

/** The comment at the top has a title, a caption and @ lines.
 * @param {string} sql @returns {{title: string, caption: string, spec: Spec}} */
function readComment(sql) {
  const [title, ...lines] = sql.match(/^(--.*\n)+/)[0].trim().split('\n').map(line => line.slice(3));
  return {
    title: title.replace(/\.$/, ''),
    caption: lines.filter(line => !line.startsWith('@')).join(' ').replaceAll('`', ''),
    spec: Object.fromEntries(lines.filter(line => line.startsWith('@')).map(line => line.slice(1).split(' ')))};
}

/** A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
 * @param {any[][]} rows @returns {string} */
function toCsv(rows) {
  const field = value => typeof value === 'string'
    ? `"${value.replace(/^[=+\-@\t\r]/, '\'$&').replaceAll('"', '""')}"` : value ?? '';
  return rows.map(row => row.map(field).join(',') + '\n').join('');
}

/** @param {Selection} parent @param {string} name @param {'svg'|'csv'} type @param {() => string} contents */
function addSaveButton(parent, name, type, contents) {
  parent.append('button').attr('class', type).text(`Save ${type.toUpperCase()}`).on('click', () => {
    const link = document.createElement('a');
    link.href = URL.createObjectURL(new Blob([contents()], {type: type === 'svg' ? 'image/svg+xml' : 'text/csv'}));
    link.download = `${name.replace(/[^\w.]+/g, '-').replace(/-$/, '').slice(0, 100)}.${type}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}

/** @param {Row[]} rows @param {Spec} spec @returns {[string, Row[]][]} */
function panelsOf(rows, spec) {
  if (spec.draw === 'region')
    return [['Beside the bound', rows], ['Enlarged', rows.filter(row => row.receiver !== 'bound')]];
  if (spec.panel === 'receiver')
    return seriesOf(rows, 'receiver').map(one => [one.name, one.rows]);
  const order = spec.panel === 'metric' ? [...TITLES.keys()] : [];
  const panels = [...groupBy(rows, spec.panel)].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
  const trends = panels.filter(([, own]) => own.some(row => row[spec.x] !== own[0][spec.x]));
  return spec.draw === 'lines' && trends.length ? trends : panels;
}

/** @param {Selection} box @param {string} name @param {Row[]} rows @param {Spec} spec @param {number} limit */
function drawPanels(box, name, rows, spec, limit) {
  const panels = panelsOf(rows, spec);
  box.selectAll('*').remove();
  for (const [panel, own] of panels.slice(0, limit)) {
    const figure = box.append('figure');
    DRAW[spec.draw](figure, own, spec, panel, rows);
    addSaveButton(figure, `${name} ${panel}`, 'svg',
      () => new XMLSerializer().serializeToString(figure.select('svg').node()) + '\n');
  }
  if (panels.length > limit)
    box.append('button').text(`Show more of ${panels.length}`)
      .on('click', () => drawPanels(box, name, rows, spec, 4 * limit));
}

/** @param {Selection} parent @param {Selection} tools @param {Section} section @param {Spec} spec */
function addFigure(parent, tools, section, spec) {
  const [columns, ...cells] = section.rows;
  const rows = cells.map(row => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
  const choices = [...groupBy(rows, spec.choose)];
  const menu = tools.insert('select', ':first-child').attr('aria-label', spec.choose);
  menu.selectAll('option').data(choices).enter().append('option').text(([name]) => name);
  const box = parent.append('div').attr('class', 'panels');
  const show = () => {
    const [name, own] = choices[menu.property('selectedIndex')];
    drawPanels(box, `${section.name} ${name}`, own, spec, PANELS_AT_ONCE);
  };
  menu.on('change', show);
  show();
}

/** @param {Selection} parent @param {Section} section */
function addTable(parent, section) {
  const [columns, ...rows] = section.rows;
  const numeric = columns.map((_, i) => rows.every(row => !isNaN(row[i])));
  const table = parent.append('table');
  const addRow = (part, tag, cells) => part.append('tr').selectAll(tag).data(cells.map(cell => String(cell ?? '')))
    .enter().append(tag).classed('number', (_, i) => numeric[i]).text(String);
  addRow(table.append('thead'), 'th', columns);
  const body = table.append('tbody');
  rows.slice(0, TABLE_ROWS).forEach(row => addRow(body, 'td', row));
  if (rows.length > TABLE_ROWS)
    parent.append('p').text(`The CSV has all ${rows.length} rows.`);
}

/** Published figures alone are no result. @param {Section} section @returns {boolean} */
function hasData({rows: [columns, ...rows]}) {
  return rows.some(row => row[columns.indexOf('ours')] !== null);
}

/** @param {{title: string, version: string, sections: Section[]}} report */
function buildPage(report) {
  const body = d3.select('body'), sections = report.sections.filter(hasData);
  document.title = `${report.title}: psrsim report`;
  body.append('h1').text(report.title);
  const menu = body.append('nav');
  if (sections.length === 0)
    body.append('p').text('This database has no runs yet.');
  for (const section of sections) {
    const {title, caption, spec} = readComment(section.sql);
    menu.append('a').attr('href', `#${section.name}`).text(title.split(',')[0]);
    const part = body.append('section').attr('id', section.name);
    part.append('h2').text(title);
    part.append('p').text(caption);
    if (section.cut)
      part.append('p').attr('class', 'warning')
        .text(`Only the first ${section.rows.length - 1} rows are here; psrsim query gives all from the SQL below.`);
    const tools = part.append('div');
    addSaveButton(tools, section.name, 'csv', () => toCsv(section.rows));
    if (spec.draw)
      addFigure(part, tools, section, spec);
    else
      addTable(part, section);
    const details = part.append('details');
    details.append('summary').text('SQL');
    details.append('pre').text(section.sql);
  }
  body.append('footer')
    .text(`Made by psrsim ${report.version}. Drawn with D3 ${d3.version}, © Michael Bostock, BSD 3-Clause licence.`);
}

buildPage(JSON.parse(document.getElementById('data').textContent));
