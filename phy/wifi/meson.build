lib_sources += files(
  'ampdu.c', 'demodulator.c', 'fields.c', 'foreign.c', 'header.c',
  'mapping.c', 'model.c', 'observe.c', 'ofdm.c',
  'rates.c', 'rebuild.c', 'scene.c', 'sync.c', 'taps.c', 'tracking.c', 'transmitter.c')
