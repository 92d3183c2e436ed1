if ns3_found
  test('ns3_module',
    executable('test_ns3_module', 'module.cc',
      dependencies: [ns3_psr_dep, cmocka, dependency('sqlite3')],
      override_options: ['optimization=0'], build_by_default: false),
    depends: [libpsr, psrsim], env: {'PSRSIM': psrsim.full_path()}, timeout: 600)
  test('ns3_durations',
    executable('test_ns3_durations', 'durations.cc', dependencies: [ns3_dep, core_dep, cmocka],
      override_options: ['optimization=0'], build_by_default: false))
  test('ns3_examples', find_program('examples.sh'), args: [psrsim, ns3_examples], timeout: 600)
  executable('ns3-stock', 'stock.cc', dependencies: ns3_dep,
    override_options: ['optimization=0'], build_by_default: false)
endif
