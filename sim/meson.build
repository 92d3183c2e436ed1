lib_sources += files(
  'collision_experiment.c', 'collision_mixed.c', 'collision_receivers.c', 'collision_recorded.c',
  'collision_run.c', 'collision_source.c', 'collision_synthetic.c', 'collision_tally.c',
  'collision_trial.c', 'impairment_fields.c', 'rate_text.c')
lib_sources += files(
  'baseband.c', 'comparison.c', 'error_curve.c', 'events.c', 'fidelity.c', 'fidelity_symbol.c',
  'medium.c', 'network.c', 'radio.c', 'scenario.c', 'scenario_flows.c', 'scenario_losses.c',
  'scenario_nodes.c', 'settings.c', 'sketch.c', 'tally.c', 'traffic.c', 'traffic_udp.c')
lib_sources += files('baselines.c', 'scenario_mac.c', 'transmission.c')
lib_sources += files(
  'connection.c', 'propagation.c', 'scenario_networks.c', 'traffic_tcp.c', 'traffic_video.c', 'wire.c')
lib_sources += files('fidelity_table.c', 'fidelity_trace.c', 'link_path.c', 'receiver_pool.c')
lib_sources += files('load.c', 'recorder.c')
lib_sources += files('replay/decode.c', 'replay/nearest.c', 'replay/sum.c')
subdir('table')
lib_sources += files('air.c', 'gathering.c', 'overhearing.c', 'reporting.c', 'sensing.c')
