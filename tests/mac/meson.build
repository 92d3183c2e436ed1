unit_tests += {
  'mac_frames': files('frames.c'),
  'mac_exchanges': files('exchanges.c', 'bench.c'),
  'mac_windows': files('windows.c', 'bench.c'),
  'mac_queues': files('queues.c', 'bench.c'),
  'mac_minstrel': files('minstrel.c'),
  'mac_steering': files('steering.c', 'bench.c'),
}
