unit_tests += {'cli_decode': files('decode.c')}
unit_tests += {'cli_run': files('run.c')}
unit_tests += {'cli_collide': files('collide.c')}
