lib_sources += files('image.c', 'members.c', 'merge.c', 'sweep_views.c')
