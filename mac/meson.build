lib_sources += files(
  'access.c', 'beacon.c', 'buffer.c', 'exchange.c', 'inbox.c', 'mac.c', 'minstrel.c', 'mpdu.c',
  'originator.c', 'outbox.c', 'ppdu.c', 'recipient.c', 'scoreboard.c', 'timing.c')
