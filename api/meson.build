# libpsr: the public API over the objects of the core, which are compiled once.
api = static_library('psrapi',
  'arguments.c', 'chan.c', 'frame.c', 'judge.c', 'log.c', 'query.c', 'radios.c', 'rate.c', 'request.c',
  'rx.c', 'scan.c', 'signal.c', 'simulation.c', 'stop.c', 'tx.c', 'version.c',
  include_directories: includes, dependencies: lib_deps)

libpsr_exports = files('libpsr.map')
libpsr_link_args = '-Wl,--version-script=' + meson.current_source_dir() / 'libpsr.map'
if get_option('python')
  subdir_done()
endif

# The soname changes only if a released function or struct does.
libpsr = shared_library('psr',
  link_whole: api, link_with: core, dependencies: lib_deps,
  link_args: libpsr_link_args, link_depends: libpsr_exports,
  version: meson.project_version(), soversion: '0', install: true)
static_library('psr',
  objects: [api.extract_all_objects(recursive: false), core.extract_all_objects(recursive: false)],
  install: true)
libpsr_dep = declare_dependency(link_with: libpsr, include_directories: public_includes)

install_subdir(meson.project_source_root() / 'include/psr', install_dir: get_option('includedir'))
import('pkgconfig').generate(libpsr, libraries_private: lib_deps,
  name: 'psr', description: '802.11 transmitter, collision-decoding receivers and simulator')
