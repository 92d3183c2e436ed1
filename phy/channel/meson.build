lib_sources += files('drift.c', 'fading.c', 'impairments.c', 'noise.c', 'path.c', 'tgn.c')
