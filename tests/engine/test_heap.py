import os
import platform
import subprocess
import sys

import pytest

from support import ROOT

# Counts the pages that the system hands out while arrays are made and freed.
PROGRAM = """
import resource, numpy
from gwr_engine.heap import freed_memory_kept

def new_pages():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        [numpy.ones(100_000) for _ in range(20)]
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

with freed_memory_kept():
    within = new_pages()
print(within, new_pages())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_a_task_reuses_freed_memory_and_leaves_the_worker_s_setting_as_it_was():
    environment = {**os.environ, "MALLOC_TRIM_THRESHOLD_": "65536"}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, env=environment)
    within, after = map(int, printed.split())
    assert after > 10 * within
