# A new format step or named query is a file in its folder and a name here.
sql_files = {
  'schema': ['1'],
  'queries': ['summary', 'flows', 'collisions', 'fer-by-gamma', 'energy', 'receivers', 'published'],
}

fs = import('fs')
sql_tables = configuration_data()
foreach folder, names : sql_files
  rows = ''
  foreach name : names
    text = fs.read(folder / name + '.sql').replace('\\', '\\\\').replace('"', '\\"')
    text = text.replace('?', '\\?').replace('\r', '').replace('\n', '\\n"\n     "')
    rows += '    {"' + name + '",\n     "' + text + '"},\n'
  endforeach
  sql_tables.set(folder, rows)
endforeach

subdir('merge')
lib_sources += files('database.c', 'query.c', 'store.c')
lib_sources += configure_file(input: 'embedded.c.in', output: 'embedded.c', configuration: sql_tables)
lib_deps += dependency('sqlite3')
