unit_tests += {'api_sizes': files('sizes.c', '../../api/arguments.c')}

# These link the shared library, as its users do.
test('api',
  executable('test_api', 'api.c',
    dependencies: [libpsr_dep, cmocka, dependency('sqlite3'), dependency('threads'),
                   cc.find_library('m')],
    include_directories: includes, build_by_default: false),
  env: {'PSRSIM_SOURCE': meson.project_source_root()}, timeout: 600)
test('api_released',
  executable('test_api_released', 'released.c', link_with: libpsr, dependencies: cmocka,
    include_directories: include_directories('released/0.1.0', '../..'), build_by_default: false),
  env: {'PSRSIM_SOURCE': meson.project_source_root()}, timeout: 600)
test('api_exports', find_program('exports.sh'),
  args: [libpsr, meson.project_source_root() / 'include', cc.cmd_array()])
unit_tests += {'api_eigen': files('eigen.c') + eigen_without_gsl}
test('api_licence', find_program('../../scripts/check-licence'),
  args: ns3_found ? [libpsr_core, ns3_psr] : [libpsr_core])
test('api_requests',
  executable('test_api_requests', 'requests.c', dependencies: [libpsr_dep, cmocka, cc.find_library('m')],
    include_directories: includes, build_by_default: false))
