lib_sources += files('capture.c', 'legacy.c', 'overlap.c', 'receiver.c', 'sic.c')
