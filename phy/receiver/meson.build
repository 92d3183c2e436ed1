lib_sources += files(
  'decoder.c', 'demap.c', 'demodulator.c', 'header.c', 'model.c', 'observe.c', 'rebuild.c',
  'response.c', 'scene.c', 'storage.c', 'sync.c', 'taps.c', 'tracking.c', 'workshop.c')
