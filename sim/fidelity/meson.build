lib_sources += files(
  'baseband.c', 'error_curve.c', 'fidelity.c', 'receiver_pool.c', 'symbol.c', 'waveform.c', 'table.c', 'trace.c')
lib_sources += files(
  'replay/decode.c', 'replay/nearest.c', 'replay/sum.c')
subdir('model')
