lib_sources += files(
  'events.c', 'transmission.c', 'wire.c')
