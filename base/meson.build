lib_sources += files('error.c', 'random.c')
lib_sources += files('units.c')
