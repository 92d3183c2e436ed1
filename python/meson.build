# The Python package. It carries its own copy of libpsr, which it calls through ctypes.
python = import('python').find_installation(pure: false)
python.extension_module('_libpsr',
  link_whole: api, link_with: core, dependencies: lib_deps,
  link_args: libpsr_link_args, link_depends: libpsr_exports, subdir: 'psrsim', install: true)
python.install_sources(
  'psrsim/__init__.py', 'psrsim/_abi.py', 'psrsim/_calls.py', 'psrsim/_control.py',
  'psrsim/_decoding.py', 'psrsim/_errors.py', 'psrsim/_results.py', 'psrsim/_runs.py',
  'psrsim/_samples.py', 'psrsim/_sending.py', 'psrsim/py.typed',
  subdir: 'psrsim')
