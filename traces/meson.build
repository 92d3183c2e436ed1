lib_sources += files(
  'cells.c', 'clip.c', 'datatype.c', 'format.c', 'levels.c', 'mat.c', 'output.c', 'radiotap.c', 'raw.c',
  'reader.c', 'sigmf.c', 'sigmf_meta.c', 'synth.c', 'text.c', 'wav.c', 'writer.c')
lib_deps += [
  dependency('jansson'), dependency('libarchive'), dependency('libpcap'), dependency('matio'),
  dependency('sndfile')]
lib_sources += files('census.c', 'diagnosis.c', 'harvest.c', 'index.c', 'shelf.c', 'signature.c', 'survey.c')
lib_deps += dependency('libmd')
