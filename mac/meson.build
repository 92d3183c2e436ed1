lib_sources += files(
  'exchange/exchange.c', 'frame/mpdu.c', 'frame/ppdu.c', 'frame/scoreboard.c', 'frame/timing.c',
  'queue/buffer.c', 'queue/inbox.c', 'queue/outbox.c', 'rate/adaptive.c', 'rate/climb.c',
  'rate/controller.c', 'rate/fixed.c', 'rate/guard.c', 'rate/ideal.c',
  'rate/ladder.c', 'rate/minstrel.c',
  'rate/sharing.c', 'rate/steering.c', 'station/access.c', 'station/beacon.c', 'station/mac.c',
  'station/originator.c', 'station/recipient.c', 'station/rounds.c', 'station/timekeeping.c')
