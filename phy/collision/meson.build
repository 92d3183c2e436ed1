lib_sources += files(
  'capture.c', 'legacy.c', 'overlap.c', 'partial.c', 'psr.c', 'receiver.c', 'sic.c', 'stations.c')
