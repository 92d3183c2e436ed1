lib_sources += files(
  'congestion.c', 'player.c', 'tcp_receiver.c', 'tcp_sender.c')
