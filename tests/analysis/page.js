// Appended to a report by page.sh: uses every menu and button, and leaves a verdict in the title.

/** @param {boolean} holds @param {string} what */
function expect(holds, what) {
  if (!holds)
    throw new Error(what);
}

/** @param {Element} button @returns {string} what it would save */
function saved(button) {
  let text = '';
  window.Blob = function (parts) { text = parts.join(''); };
  URL.createObjectURL = () => '';
  HTMLAnchorElement.prototype.click = () => {};
  button.click();
  return text;
}

/** @param {Element} section @returns {string} the text of all its pictures */
function drawAll(section) {
  const menu = section.querySelector('select');
  return [...menu.options].flatMap(option => {
    option.selected = true;
    menu.dispatchEvent(new Event('change'));
    const buttons = [...section.querySelectorAll('button.svg')];
    expect(buttons.length > 0, `${section.id} has no panel`);
    return buttons.map(saved).map(svg => {
      const picture = new DOMParser().parseFromString(svg, 'image/svg+xml');
      expect(!picture.querySelector('parsererror, script') && picture.querySelector('path'), `${section.id}: bad SVG`);
      expect(!/NaN|undefined|Infinity/.test(svg), `${section.id} has a bad number`);
      return picture.documentElement.textContent;
    });
  }).join('\n');
}

try {
  const sections = [...document.querySelectorAll('section')];
  const drawn = Object.fromEntries(sections.filter(one => one.querySelector('select')).map(one => [one.id, drawAll(one)]));
  expect(sections.every(one => one.querySelector('pre').textContent.includes('SELECT')), 'SQL is missing');
  expect(document.scripts.length === 3 && !window.broken, 'a name became markup');
  for (const name of ['<script>broken=1', '\'; DROP TABLE', '=1+1'])
    expect(drawn.topology.includes(name) && drawn.timeline.includes(name), `${name} is not drawn`);
  const labels = [...document.querySelectorAll('#topology .label')].map(label => label.getBoundingClientRect());
  const apart = (a, b) => a === b || a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
  expect(labels.length >= 5 && labels.every(a => labels.every(b => apart(a, b))), 'labels are missing or overlap');
  expect(drawn.ber.includes('theory') && drawn.ber.includes('10⁻²'), 'BER lacks theory or its log axis');
  expect(saved(document.querySelector('#timeline button.csv')).includes(',"\'=1+1",'), 'a formula in the CSV');
  document.title = `drew ${sections.map(one => one.id).join(' ')}`;
} catch (error) {
  document.title = `failed: ${error.message}`;
}
