unit_tests += {
  'world': files('world.c', '../sim/harness.c'),
  'channels': files('channels.c', '../sim/harness.c'),
  'movement': files('movement.c', '../sim/harness.c'),
}
