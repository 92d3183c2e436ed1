unit_tests += {'fuzz': files('seeded.c', 'headers.c', 'targets.c')}

# Only scripts/fuzz builds this, with Clang.
executable('fuzzer', 'entry.c', 'headers.c', 'targets.c', dependencies: core_dep, link_args: '-fsanitize=fuzzer',
  build_by_default: false)
