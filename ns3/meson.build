# The ns-3 module. It sees the public headers of libpsr and nothing else of this project.
ns3_found = false
ns3_option = get_option('ns3')
ns3_wifi = dependency('ns3-wifi', method: 'pkg-config', required: ns3_option)
if not ns3_wifi.found()
  message('The ns-3 module is not built: ' +
          (ns3_option.disabled() ? 'it is disabled.' : 'ns-3 was not found (Debian: libns3-dev).'))
  subdir_done()
endif
if ns3_wifi.version().version_compare('<3.37') or ns3_wifi.version().version_compare('>=3.47')
  ns3_mismatch = 'it is written for ns-3 3.37 to 3.46, and @0@ was found.'.format(ns3_wifi.version())
  if ns3_option.enabled()
    error('The ns-3 module cannot be built: ' + ns3_mismatch)
  endif
  message('The ns-3 module is not built: ' + ns3_mismatch)
  subdir_done()
endif
if not add_languages('cpp', required: ns3_option, native: false)
  message('The ns-3 module is not built: there is no C++ compiler.')
  subdir_done()
endif
ns3_found = true

# The flags in Debian's .pc files are malformed, so only the folders are taken from them.
ns3_cflags = ['-DNS3_LOG_ENABLE']
ns3_standard = []
if ns3_wifi.version().version_compare('>=3.41')
  ns3_standard = [ns3_wifi.version().version_compare('>=3.46') ? '-std=c++23' : '-std=c++20']
endif
ns3_cflags += ns3_standard
ns3_includedir = ns3_wifi.get_variable(pkgconfig: 'includedir').strip('"')
if ns3_includedir != '/usr/include'
  ns3_cflags += '-isystem' + ns3_includedir
endif
ns3_libs = ['-L' + ns3_wifi.get_variable(pkgconfig: 'libdir').strip('"')]
foreach part : ['applications', 'internet', 'wifi', 'spectrum', 'propagation', 'mobility', 'network', 'core']
  ns3_libs += '-lns3-' + part
endforeach
ns3_dep = declare_dependency(compile_args: ns3_cflags, link_args: ns3_libs)

# ns-3's headers take most of the time, so the sources are compiled as one.
ns3_psr = shared_library('ns3-psr',
  'psr-air.cc', 'psr-format.cc', 'psr-judge.cc', 'psr-listener.cc', 'psr-results.cc',
  'psr-wifi-phy.cc',
  dependencies: [libpsr_core_dep, ns3_dep, cc.find_library('dl', required: false)],
  override_options: ['unity=on', 'unity_size=16'],
  version: meson.project_version(), install: true)
ns3_psr_dep = declare_dependency(link_with: ns3_psr, include_directories: '..',
  dependencies: [libpsr_core_dep, ns3_dep])

install_headers('psr-compat.h', 'psr-helper.h', 'psr-results.h', 'psr-wifi-phy.h', subdir: 'ns3')
import('pkgconfig').generate(
  name: 'ns3-psr', description: 'Collision decoding for the Wi-Fi of ns-3',
  libraries: ['-L${libdir}', '-lns3-psr'] + ns3_libs, requires: 'psr-core',
  extra_cflags: ns3_standard)

ns3_examples = []
foreach name : ['psr-hidden-terminal', 'psr-two-networks']
  ns3_examples += executable(name, 'examples' / name + '.cc', dependencies: ns3_psr_dep,
    build_by_default: false)
endforeach
alias_target('ns3-examples', ns3_examples)
