#!/usr/bin/env python3
"""Counts what the GPU kernels take, with no GPU: registers, occupancy, and PTX instructions for each step.

It needs the build that scripts/test makes with a CUDA toolkit. docs/gpu.md has the results.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"


@dataclass(frozen=True)
class Kernel:
    model: str
    method: str
    precision: str
    job: str  # long enough for its start and end not to count

    @property
    def file(self) -> str:
        return str(ROOT / "configs" / f"{self.model}.json")


KERNELS = [
    Kernel("voter", "ssa", "double", "--times 5"),
    Kernel("voter", "ssa", "single", "--times 5"),
    Kernel("voter", "tau", "double", "--times 50 --set N=1e6 --tolerance 0.001"),
    Kernel("voter", "sde", "double", "--times 50 --set N=1e6 --tolerance 0.001"),
    Kernel("vilar", "ssa", "double", "--times 1"),
    Kernel("vilar", "ssa", "single", "--times 1"),
    Kernel("vilar", "tau", "double", "--times 0.5"),
    Kernel("vilar", "sde", "double", "--times 0.05"),
]


def instructions_per_step(kernel: Kernel, capability: int) -> str:
    """Runs the job on the stand-in driver, and counts all that its threads execute, idle ones too."""
    command = [str(BUILD / "shoal"), "simulate", kernel.file, "--method", kernel.method]
    command += ["--precision", kernel.precision, "--device", "cuda", "--runs", "256", "--seed", "1", "--json"]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "launches"
        pose = f"capability={capability} multiprocessors=1 threads=128 kilohertz=100000"
        environment = os.environ | {"LD_LIBRARY_PATH": str(BUILD / "tests" / "stand_in"), "SHOAL_STAND_IN": pose}
        # The first run takes the card through its trial, which must not be counted.
        subprocess.run([*command, "--times", "0"], env=environment, check=True, capture_output=True)
        environment["SHOAL_STAND_IN"] += f" log={log}"
        done = subprocess.run([*command, *kernel.job.split()], env=environment, check=True, capture_output=True)
        launches = [json.loads(line) for line in log.read_text().splitlines()]
    steps = json.loads(done.stdout)["run"]["steps"]
    everything, in_double = (sum(launch[key] for launch in launches) / steps for key in ["instructions", "in_double"])
    return f"{everything:.0f} ({in_double:.0f})"


def row_of(kernel: Kernel) -> dict[str, str]:
    row = {"kernel": f"{kernel.model}, {kernel.method}, {kernel.precision}"}
    command = [str(BUILD / "bench" / "gpu_kernels"), kernel.file, kernel.method, kernel.precision]
    for card in map(json.loads, subprocess.check_output(command).splitlines()):
        spills = f", {card['spilt']} bytes spilt" if card["spilt"] else ""
        row[card["target"]] = f"{card['registers']}, {card['occupancy']:.0%}{spills}"
    # No card has these capabilities, so they get the PTX of the one below.
    row["PTX for 8.0"] = instructions_per_step(kernel, 81)
    row["PTX for 12.1"] = instructions_per_step(kernel, 122)
    return row


def main() -> None:
    if not (BUILD / "bench" / "gpu_kernels").exists():
        sys.exit("this needs a CUDA toolkit; run scripts/test with one first")
    print("Registers and occupancy by card; instructions for each step, with those in double precision in brackets\n")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = list(pool.map(row_of, KERNELS))
    for cells in [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]:
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
