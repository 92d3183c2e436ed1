unit_tests += {'database': files('database.c'),
               'sharing': files('sharing.c', '../../api/simulation.c')}
unit_tests += {'comparisons': files('comparisons.c'), 'report': files('report.c')}

test('page', find_program('page.sh'), args: [psrsim, files('page.js')], timeout: 600)
test('stored', find_program('stored.sh'), depends: psrsim, timeout: 600,
  env: {'PSRSIM': psrsim.full_path(), 'PSRSIM_SOURCE': meson.project_source_root()})
test('plot', find_program('plot.sh'), depends: psrsim, timeout: 600,
  env: {'PSRSIM': psrsim.full_path(), 'PSRSIM_SOURCE': meson.project_source_root()})
