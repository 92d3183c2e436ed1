unit_tests += {'cli_decode': files('decode.c')}
