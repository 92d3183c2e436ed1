unit_tests += {'coding': files('coding.c'), 'dsp': files('dsp.c')}
