unit_tests += {'units': files('units.c')}
