unit_tests += {'database': files('database.c')}
