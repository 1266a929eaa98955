"""The compile cache never gives stale code, and no file in it can stop a run."""

import importlib.util
import shutil
import subprocess
import sys

import pytest
from numba import njit

from kernels.cache import cache_folder
from kernels.jit import helper
from kernels.sources import ROOT

DOUBLE = "from kernels.jit import kernel\n\n@kernel\ndef double(x):\n    return 2.0 * x\n"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it, with a cache of its own."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "double.py").write_text(DOUBLE)

    def load():
        spec = importlib.util.spec_from_file_location("double", tmp_path / "double.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "double", module)
        spec.loader.exec_module(module)
        return module.double

    return load


def was_cached(kernel):
    assert kernel(4.0) == 8.0
    return bool(kernel.stats.cache_hits)


def flip_a_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:100], flip_a_bit])
def test_a_damaged_file_is_compiled_again_and_mended(fresh, damage):
    assert not was_cached(fresh())
    (file,) = cache_folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_cached(fresh()), was_cached(fresh())] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(fresh, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert [was_cached(fresh()), was_cached(fresh())] == [False, False]


def test_an_edit_anywhere_below_a_kernel_is_seen(tmp_path):
    copy = tmp_path / "kernels"
    (copy / "deep").mkdir(parents=True)
    for name in ("__init__", "jit", "cache", "sources"):
        shutil.copy(ROOT / "kernels" / f"{name}.py", copy)
    (copy / "deep/__init__.py").write_text("from .law import (\n    scaled,\n)\n")
    (copy / "deep/law.py").write_text(
        "from kernels.jit import formula\nfrom .. import scale\n\n@formula\ndef scaled(x):\n    return scale.BY * x\n"
    )
    (copy / "scale.py").write_text("BY = 2.0\n")
    (copy / "top.py").write_text(
        "from kernels import deep, jit\n\n@jit.kernel\ndef top(x):\n    return deep.scaled(x)\n"
    )

    def run():
        script = "from kernels.top import top; print(top(1.0), len(top.stats.cache_hits))"
        env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=env, text=True).strip()

    assert [run(), run()] == ["2.0 0", "2.0 1"]
    (copy / "scale.py").write_text("BY = 3.0\n")
    assert run() == "3.0 0"
    (copy / "jit.py").write_text((copy / "jit.py").read_text().replace('"nogil": True', '"nogil": False'))
    assert run() == "3.0 0"


def test_constant_arguments_share_one_compilation():
    @helper
    def times(x, count, negated):
        return -x * count if negated else x * count

    assert njit(lambda x: times(x, 2, False) + times(x, 5, negated=True))(1.0) == -3.0
    assert len(times.signatures) == 1
