lib_sources += files('demodulator.c', 'finder.c', 'modulator.c', 'plcp.c')
