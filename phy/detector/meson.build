lib_sources += files('sphere.c')
