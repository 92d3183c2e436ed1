lib_sources += files(
  'exchange/allocation.c', 'exchange/compose.c', 'exchange/exchange.c',
  'frame/group.c', 'frame/mpdu.c', 'frame/ppdu.c', 'frame/scoreboard.c', 'frame/timing.c',
  'queue/buffer.c', 'queue/inbox.c', 'queue/outbox.c',
  'rate/adaptive.c', 'rate/climb.c', 'rate/controller.c', 'rate/fixed.c', 'rate/forecast.c', 'rate/guard.c',
  'rate/ideal.c', 'rate/ladder.c', 'rate/minstrel.c', 'rate/minstrel_ht.c', 'rate/sharing.c',
  'rate/steering.c',
  'station/access.c', 'station/beacon.c', 'station/mac.c', 'station/originator.c',
  'station/peers.c', 'station/recipient.c', 'station/rounds.c', 'station/timekeeping.c',
  'station/gathered.c', 'station/group_ack.c', 'station/invitations.c', 'station/scheduler.c',
  'station/triggered.c')
