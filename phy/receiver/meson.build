lib_sources += files(
  'balance.c', 'covariance.c', 'decoder.c', 'demap.c', 'demodulator.c', 'distortion.c',
  'header.c', 'model.c',
  'nulling.c', 'observe.c', 'rebuild.c', 'response.c', 'scene.c', 'search.c', 'storage.c', 'sync.c',
  'taps.c', 'taps_nulled.c', 'tracking.c', 'workshop.c')
