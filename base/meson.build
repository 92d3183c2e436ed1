lib_sources += files('error.c', 'random.c')
lib_sources += files('units.c')
lib_sources += files('config.c', 'config_fields.c', 'config_parse.c', 'config_set.c', 'config_write.c')
lib_deps += dependency('yaml-0.1')
