lib_sources += files('rates.c')
