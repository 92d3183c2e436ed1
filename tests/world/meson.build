unit_tests += {
  'world': files('world.c', '../sim/harness.c'),
}
