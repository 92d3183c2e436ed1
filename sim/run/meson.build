lib_sources += files(
  'baselines.c', 'comparison.c', 'load.c', 'network.c', 'survey.c')
