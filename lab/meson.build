lib_sources += files(
  'calibrate/calibration.c', 'calibrate/cases.c', 'calibrate/fit.c', 'calibrate/frames.c',
  'calibrate/networks.c',
  'calibrate/radios.c', 'calibrate/trials.c', 'collide/experiment.c',
  'collide/mixed.c', 'collide/receivers.c', 'collide/recorded.c', 'collide/run.c',
  'collide/source.c', 'collide/synthetic.c', 'collide/tally.c', 'collide/trial.c', 'link/curve.c',
  'link/export.c', 'link/findings.c', 'link/link.c', 'link/matrix.c', 'link/papr.c',
  'link/points.c', 'link/read_channel.c', 'link/read_receiver.c', 'link/read_transmitter.c',
  'link/run.c', 'link/spectrum.c', 'link/trial.c')
