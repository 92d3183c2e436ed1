unit_tests += {
  'model_physics': files('physics.c', '../sim/harness.c'),
  'model_currency': files('currency.c'),
}
