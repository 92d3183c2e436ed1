cli_sources = files('commands.c', 'main.c', 'options.c')
cli_deps = []
