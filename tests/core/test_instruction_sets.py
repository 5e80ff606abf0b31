import pytest

import garchmd as gm
from garchc.base import dispatch
from support import ROOT, python

OTHERS = [name for name in dispatch.available if name != dispatch.instruction_set]


@pytest.mark.parametrize("name", OTHERS)
def test_kernels_on_the_other_instruction_sets(name):
    env = {"GARCHMD_ISA": name}
    assert (
        name in python("-c", "import garchmd; garchmd.show_config()", env=env).stdout.split("(")[0]
    )
    files = [ROOT / "tests/core/test_kernels.py", ROOT / "tests/family/test_recursions.py"]
    assert (
        " passed" in python("-m", "pytest", "-q", "-p", "no:cacheprovider", *files, env=env).stdout
    )


def test_an_unknown_instruction_set_is_refused():
    done = python("-c", "import garchmd", env={"GARCHMD_ISA": "neon9"}, check=False)
    assert "GARCHMD_ISA is 'neon9'" in done.stderr


def test_show_config_follows_omp_num_threads(monkeypatch, capsys):
    from garchc.drivers.batch import openmp

    monkeypatch.setenv("OMP_NUM_THREADS", "3,1")
    gm.show_config()
    assert capsys.readouterr().out.split()[-2:] == ["Threads", "3" if openmp else "1"]


def test_the_floating_point_mode_is_left_alone(r):
    gm.fit(r)
    tiny = 5e-324
    assert tiny * 2 > 0
