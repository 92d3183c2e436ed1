lib_sources += files('error.c', 'random.c')
