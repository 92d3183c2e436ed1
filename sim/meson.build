lib_sources += files(
  'air/air.c', 'air/gathering.c', 'air/medium.c', 'air/overhearing.c', 'air/radio.c',
  'air/reporting.c', 'air/sensing.c', 'core/events.c', 'core/transmission.c', 'core/wire.c',
  'fidelity/baseband.c', 'fidelity/error_curve.c', 'fidelity/fidelity.c',
  'fidelity/model/features.c', 'fidelity/model/fit.c', 'fidelity/model/judge.c',
  'fidelity/model/perceptron.c', 'fidelity/model/table.c', 'fidelity/receiver_pool.c',
  'fidelity/replay/decode.c', 'fidelity/replay/nearest.c', 'fidelity/replay/sum.c',
  'fidelity/symbol.c', 'fidelity/table.c', 'fidelity/trace.c', 'record/rate_use.c',
  'record/recorder.c',
  'record/sketch.c', 'record/tally.c', 'run/baselines.c', 'run/comparison.c', 'run/load.c',
  'run/network.c', 'run/survey.c',
  'scenario/flows.c', 'scenario/impairment_fields.c', 'scenario/link_channel.c',
  'scenario/losses.c', 'scenario/mac.c', 'scenario/networks.c', 'scenario/nodes.c',
  'scenario/propagation.c', 'scenario/rate_text.c', 'scenario/vector_text.c', 'scenario/scenario.c', 'scenario/settings.c',
  'traffic/connection.c', 'traffic/tcp.c', 'traffic/traffic.c', 'traffic/udp.c', 'traffic/video.c',
  'transport/congestion.c', 'transport/player.c', 'transport/tcp_receiver.c',
  'transport/tcp_sender.c')
subdir('fidelity/model')
