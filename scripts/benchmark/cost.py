"""What the pipeline costs in processor time and memory, fed as it is at the bedside."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from neosense import Pipeline
from neosense.sources.simulator import named_scenario, simulate

BLOCK = 20  # samples


def report(_data: Path) -> None:
    subprocess.run([sys.executable, __file__], check=True)  # in a process that has loaded no rival


if __name__ == "__main__":
    for name in ("healthy", "noisy"):
        scene = simulate(named_scenario(name))
        pipeline, took_s = Pipeline(scene.info.fs_hz, range_mv=scene.info.range_mv), []
        for block in scene.mv.reshape(-1, BLOCK):
            start_s = time.process_time()
            pipeline.process(block)
            took_s.append(time.process_time() - start_s)
        share = sum(took_s) / (len(scene.mv) / scene.info.fs_hz)
        print(f"{name}: {100 * share:.1f} % of a core; slowest block {1000 * np.max(took_s):.0f} ms")
    if (status := Path("/proc/self/status")).exists():
        peak_kb = next(int(line.split()[1]) for line in status.read_text().splitlines() if line.startswith("VmHWM"))
        print(f"peak memory: {peak_kb / 1024:.0f} MB")
