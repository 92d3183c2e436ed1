lib_sources += files(
  'access.c', 'mac.c', 'mpdu.c', 'originator.c', 'outbox.c', 'recipient.c', 'scoreboard.c',
  'timing.c')
