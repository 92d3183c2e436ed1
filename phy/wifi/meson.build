wifi_sources = files(
  'ampdu.c', 'bcc.c', 'columns.c', 'fields.c', 'he.c', 'he_layout.c', 'he_sig_a.c', 'he_sig_b.c',
  'he_sig_b_symbols.c', 'he_training.c', 'ht.c', 'layout.c', 'ldpc_words.c', 'legacy.c', 'mapping.c', 'ofdm.c', 'plan.c',
  'rates.c', 'ru.c', 'signal_search.c', 'signal_symbols.c', 'signals.c', 'sizes.c', 'tables.c', 'transmitter.c',
  'trigger.c', 'vht.c')
lib_sources += wifi_sources
