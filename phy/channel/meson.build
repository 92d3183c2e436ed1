lib_sources += files('chains.c', 'drift.c', 'fading.c', 'impairments.c', 'noise.c', 'path.c', 'rays.c')
lib_sources += files('spatial.c', 'tgn.c', 'waves.c')
