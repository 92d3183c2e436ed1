unit_tests += {
  'waveforms': files('waveforms.c'), 'detectors': files('detectors.c'), 'links': files('links.c')}
unit_tests += {'tofdm_network': files('network.c', '../sim/harness.c')}
unit_tests += {'tofdm_overlap': files('tofdm_overlap.c')}
