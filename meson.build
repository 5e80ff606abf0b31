project(
  'garchmd',
  ['c', 'cython'],
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11'],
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
