checks = get_option('bounds_checks').to_string('True', 'False')
cython_args = [
  '-I', meson.project_source_root() / 'src',
  '-X', f'language_level=3,boundscheck=@checks@,initializedcheck=@checks@',
  '-X', 'wraparound=False,cdivision=True,cpow=True,auto_pickle=False',
  '-X', 'freethreading_compatible=True',
]

# Never -march=native, since the wheel must travel, nor -ffast-math, which can switch the whole
# host process to flush-to-zero. These two only permit vector square roots and fused multiply-adds.
dash = cc.get_id() == 'clang-cl' ? '/clang:-' : '-'
c_args = cc.get_supported_arguments(dash + 'fno-math-errno', dash + 'ffp-contract=fast')
# Keeping loads for the next turn of a loop takes the registers that the kernels' sums need.
c_args += cc.get_supported_arguments('-fno-predictive-commoning')
libm = cc.find_library('m', required: false)
libdl = cc.find_library('dl', required: false)

# The baseline is SSE2 on x86-64 and NEON on Arm. GCC on Windows misaligns wider vectors on the stack.
instruction_sets = {'baseline': []}
has_vectors = cc.get_define('__GNUC__') != '' or cc.get_define('__clang__') != ''
if not has_vectors
  warning('This compiler has no vector types, so the kernels will be slow. Set CC=clang-cl.')
elif (
  host_machine.cpu_family() == 'x86_64'
  and not (cc.get_id() == 'gcc' and host_machine.system() in ['windows', 'cygwin'])
)
  if get_option('widest') != 'baseline'
    instruction_sets += {'avx2': [dash + 'mavx2', dash + 'mfma']}
  endif
  if get_option('widest') == 'avx512'
    instruction_sets += {
      'avx512': [
        dash + 'mavx512f', dash + 'mavx512dq', dash + 'mfma', dash + 'mprefer-vector-width=512',
      ],
    }
  endif
endif

# Python on Windows would not find libomp or libgomp on the PATH, and so could not import the core.
needs_bundling = host_machine.system() == 'windows' and cc.get_id() != 'msvc'
libomp = get_option('libomp')
if libomp == '' or get_option('openmp').disabled()
  openmp = dependency('openmp', required: get_option('openmp').disable_auto_if(needs_bundling))
else
  # With Apple's clang, Meson's own search takes Homebrew's libomp before any other.
  openmp = declare_dependency(
    compile_args: ['-Xpreprocessor', '-fopenmp', '-I' + libomp / 'include'],
    link_args: '-Wl,-rpath,' + libomp / 'lib',
    dependencies: cc.find_library('omp', dirs: libomp / 'lib'),
  )
endif
if not openmp.found() and get_option('openmp').auto()
  warning('Building without OpenMP, so batches will run on one thread. See docs/platforms.md.')
endif
thread_args = []
if (
  openmp.found()
  and cc.get_id() == 'gcc'
  and host_machine.system() != 'windows'
  and cc.has_function('omp_pause_resource_all', prefix: '#include <omp.h>', dependencies: openmp)
)
  thread_args += '-DGARCHC_PAUSE_OPENMP'
endif
own_args = {
  'batch': thread_args,
  'dispatch': ['-DGARCHC_INSTRUCTION_SETS=@0@'.format(instruction_sets.keys().length())],
}

foreach name, flags : instruction_sets
  py.extension_module(
    f'_kernels_@name@',
    'kernels/kernels.pyx',
    cython_args: cython_args + ['--module-name', f'garchc._kernels_@name@'],
    c_args: c_args + flags,
    include_directories: 'kernels',
    dependencies: libm,
    limited_api: limited_api,
    install: true,
    subdir: 'garchc',
  )
endforeach

# For each folder: its compiled modules, and the stubs of those that Python imports.
folders = {
  '.': [['api'], ['api']],
  'base': [['dispatch', 'linalg', 'memory', 'parts', 'records'], ['dispatch', 'records']],
  'solver': [['kinks', 'limits', 'newton', 'quadratic', 'step'], []],
  'estimators': [
    [
      'higher_distance', 'joint', 'layered', 'mde', 'means', 'moments', 'peaks', 'profile', 'qmle',
      'roots', 'starts', 'switching', 'two_steps',
    ],
    [],
  ],
  'estimators/garch11': [
    ['chart', 'distance', 'fused', 'gmm', 'gmm_moments', 'passes', 'strict', 'whittle'],
    [],
  ],
  'drivers': [
    [
      'batch', 'blocks', 'fit', 'model', 'plan', 'record', 'regimes', 'residuals', 'scenarios',
      'single', 'stepping', 'tails', 'windows',
    ],
    [
      'batch', 'blocks', 'model', 'plan', 'regimes', 'residuals', 'scenarios', 'single', 'tails',
      'windows',
    ],
  ],
}
foreach folder, contents : folders
  target = folder == '.' ? 'garchc' : 'garchc' / folder
  foreach name : contents[0]
    py.extension_module(
      name,
      folder / f'@name@.pyx',
      cython_args: cython_args,
      c_args: c_args + own_args.get(name, []),
      include_directories: folder,
      dependencies: name == 'batch' ? [libm, libdl, openmp] : libm,
      limited_api: limited_api,
      install: true,
      subdir: target,
    )
  endforeach
  py.install_sources(folder / '__init__.py', subdir: target)
  foreach name : contents[1]
    py.install_sources(folder / f'@name@.pyi', subdir: target)
  endforeach
endforeach

py.install_sources('api.pxd', 'py.typed', subdir: 'garchc')
