lib_sources += files(
  'cancelling.c', 'codes.c', 'combiner.c', 'information.c', 'judge.c', 'link.c', 'links.c',
  'locking.c', 'losses.c', 'overheard.c', 'overlap.c', 'subframes.c')
