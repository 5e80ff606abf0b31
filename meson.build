project(
  'garchmd',
  ['c', 'cython'],
  version: '0.3.0',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: {
    'buildtype': 'release',
    'c_std': 'gnu11,c11',
    # Free-threaded Python lacks the stable ABI, and meson-python heeds this option alone.
    'python.allow_limited_api': run_command(
      find_program('python', 'python3'),
      '-c', 'import sysconfig; print(not sysconfig.get_config_var("Py_GIL_DISABLED"))',
      check: true,
    ).stdout().strip() == 'True',
  },
)

cc = meson.get_compiler('c')
py = import('python').find_installation(pure: false)
limited_api = '3.11'

subdir('src/garchc')

install_subdir(
  'python/garchmd',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
)
