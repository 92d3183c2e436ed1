unit_tests += {'coding': files('coding.c'), 'dsp': files('dsp.c')}
unit_tests += {'channel': files('channel.c'), 'sphere': files('sphere.c')}
unit_tests += {'impairments': files('impairments.c'), 'spatial': files('spatial.c')}
unit_tests += {'systems': files('systems.c')}
