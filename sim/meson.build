lib_sources += files('collision_trial.c', 'impairment_fields.c')
lib_sources += files(
  'baseband.c', 'comparison.c', 'error_curve.c', 'events.c', 'fidelity.c', 'fidelity_symbol.c',
  'medium.c', 'network.c', 'radio.c', 'scenario.c', 'scenario_flows.c', 'scenario_losses.c',
  'scenario_nodes.c', 'settings.c', 'tally.c', 'traffic.c', 'traffic_udp.c')
