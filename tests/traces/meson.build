unit_tests += {'trace_formats': files('formats.c'), 'trace_signals': files('signals.c')}
