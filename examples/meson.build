# Each example of the library, with the arguments that the tests run it with.
examples = {
  'collision': [],
  'verdict': [],
  'scenario': [files('../scenarios/hidden-terminal.yaml'), 'phy.fidelity=table'],
}
foreach name, arguments : examples
  test('example_' + name,
    executable(name, name + '.c', dependencies: libpsr_dep, build_by_default: false),
    args: arguments, timeout: 600)
endforeach
