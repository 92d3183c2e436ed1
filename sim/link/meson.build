lib_sources += files(
  'curve.c', 'export.c', 'findings.c', 'link.c', 'matrix.c', 'papr.c', 'points.c', 'read_channel.c',
  'read_receiver.c', 'read_transmitter.c', 'run.c', 'spectrum.c', 'trial.c')
