unit_tests += {
  'waveforms': files('waveforms.c'), 'detectors': files('detectors.c'), 'links': files('links.c')}
