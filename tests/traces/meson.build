unit_tests += {
  'trace_arrays': files('arrays.c', 'loading.c'),
  'trace_instruments': files('instruments.c', 'loading.c'),
  'trace_formats': files('formats.c', 'loading.c'),
  'trace_packed': files('packed.c', 'loading.c'),
  'trace_signals': files('signals.c'),
}
