lib_sources += files('collision_trial.c')
