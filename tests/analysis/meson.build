unit_tests += {'database': files('database.c')}
unit_tests += {'comparisons': files('comparisons.c'), 'report': files('report.c')}

test('page', find_program('page.sh'), args: [psrsim, files('page.js')], timeout: 600)
