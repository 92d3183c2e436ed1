lib_sources += files(
  'basis.c', 'conditioning.c', 'equaliser.c', 'grid.c', 'modem.c', 'modulator.c', 'peaks.c', 'pilot.c',
  'plain_modem.c', 'preamble.c', 'precoder.c', 'shaper.c', 'timing.c', 'tofdm_codec.c',
  'tofdm_overlap.c', 'tofdm_path.c', 'tofdm_radio.c', 'truncated.c', 'wifi_modem.c')
