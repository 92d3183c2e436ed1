lib_sources += files(
  'connection.c', 'tcp.c', 'traffic.c', 'udp.c', 'video.c')
