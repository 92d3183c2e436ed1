lib_sources += files(
  'air.c', 'filter.c', 'gathering.c', 'medium.c', 'overhearing.c', 'radio.c', 'reporting.c', 'sensing.c')
