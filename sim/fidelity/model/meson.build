lib_sources += files(
  'features.c', 'fit.c', 'judge.c', 'perceptron.c', 'table.c')

# The built-in table, compiled in as text.
table_text = import('fs').read('default.yaml').replace('\\', '\\\\').replace('"', '\\"')
table_text = table_text.replace('?', '\\?').replace('\r', '').replace('\n', '\\n"\n    "')
lib_sources += configure_file(
  input: 'default.c.in', output: 'default.c', configuration: {'text': table_text})
