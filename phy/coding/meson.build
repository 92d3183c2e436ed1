lib_sources += files('bcjr.c', 'convolutional.c', 'crc.c', 'viterbi.c')
if host_machine.cpu_family() == 'x86_64'
  lib_sources += files('bcjr_avx2.c', 'bcjr_avx512.c', 'viterbi_avx2.c', 'viterbi_avx512.c')
endif
lib_deps += dependency('zlib')
lib_sources += files('constellation.c', 'interleaver.c', 'scrambler.c')
lib_sources += files('alphabet.c', 'frame_code.c', 'recursive.c')
