lib_sources += files(
  'audit.c', 'baselines.c', 'comparison.c', 'load.c', 'network.c', 'survey.c')
