d3 = get_option('d3')
if not fs.is_file(d3)
  error('Reports need D3 3.5, and there is no ' + d3 + '. Install libjs-d3, or set -Dd3=FILE.')
endif

page_files = {
  'style': ['page.css'],
  'script': [d3, 'style.js', 'frame.js', 'charts.js', 'network.js', 'page.js'],
}
page_texts = configuration_data()
foreach part, paths : page_files
  text = ''
  foreach path : paths
    text += fs.read(path) + '\n'
  endforeach
  text = text.replace('\\', '\\\\').replace('"', '\\"').replace('?', '\\?').replace('\r', '')
  page_texts.set(part, '"' + text.replace('\n', '\\n"\n    "') + '"')
endforeach

lib_sources += files('report.c')
lib_sources += configure_file(input: 'page.c.in', output: 'page.c', configuration: page_texts)
