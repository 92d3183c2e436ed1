# libpsr: the public API over the objects of the core, which are compiled once.
api = static_library('psrapi',
  'arguments.c', 'chan.c', 'frame.c', 'judge.c', 'log.c', 'query.c', 'radios.c', 'rate.c', 'request.c',
  'rx.c', 'scan.c', 'signal.c', 'simulation.c', 'stop.c', 'tx.c', 'version.c',
  include_directories: includes, dependencies: lib_deps)

libpsr_exports = files('libpsr.map')
# Each library calls its own functions, even where libpsr and libpsr-core are both loaded.
libpsr_link_args = ['-Wl,--version-script=' + meson.current_source_dir() / 'libpsr.map',
                    '-Wl,-Bsymbolic-functions']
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

# libpsr-core: what another simulator needs, without GSL or the readers of recordings. Its own two
# sources stand in for the objects that use those, and the linker takes only what is called.
libpsr_core = shared_library('psr-core', 'without_traces.c', eigen_without_gsl,
  objects: api.extract_objects(
    'arguments.c', 'chan.c', 'frame.c', 'judge.c', 'log.c', 'radios.c', 'rx.c', 'signal.c', 'tx.c',
    'version.c'),
  include_directories: includes, link_with: core, dependencies: lib_deps,
  link_args: libpsr_link_args + cc.get_supported_link_arguments('-Wl,--undefined-version'),
  link_depends: libpsr_exports,
  version: meson.project_version(), soversion: '0', install: true)
libpsr_core_dep = declare_dependency(link_with: libpsr_core, include_directories: public_includes)
import('pkgconfig').generate(name: 'psr-core', libraries: ['-L${libdir}', '-lpsr-core'],
  description: 'The transmitter, receivers, judge and log of libpsr, without GSL')
