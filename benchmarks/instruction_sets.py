"""Running a benchmark on AVX2 code as well, where the processor also has AVX-512."""

import os
import subprocess
import sys

from harness import missed, scratch_folder, stamp
from llvmlite import binding

_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}


def on_each_instruction_set() -> None:
    """Run the calling script on AVX2 code first, if that differs from the processor's own; then name the latter."""
    if os.environ.get("NUMBA_CPU_NAME"):
        print(f"code for {os.environ['NUMBA_CPU_NAME']}, {os.environ.get('NUMBA_CPU_FEATURES', '')}", flush=True)
        return
    stamp()
    sys.stdout.flush()
    features = binding.get_host_cpu_features()
    if features.get("avx512f"):
        environment = os.environ | _AVX2 | {"NUMBA_CACHE_DIR": str(scratch_folder())}
        if subprocess.run([sys.executable, *sys.argv], env=environment).returncode:
            missed.append("the targets on AVX2 code")
    widest = "AVX-512" if features.get("avx512f") else "AVX2" if features.get("avx2") else "its own instructions"
    print(f"code for this processor, {widest}", flush=True)
