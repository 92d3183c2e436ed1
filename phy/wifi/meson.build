lib_sources += files(
  'ampdu.c', 'bcc.c', 'fields.c', 'foreign.c', 'ht.c', 'layout.c', 'legacy.c', 'mapping.c', 'ofdm.c', 'rates.c',
  'tables.c', 'transmitter.c')
