lib_sources += files(
  'rate_use.c', 'recorder.c', 'sketch.c', 'tally.c')
