lib_sources += files('fading.c', 'noise.c', 'path.c')
