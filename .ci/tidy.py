"""Runs clang-tidy on every translation unit of a build, and through them on every header."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def clang_flags(entry: dict[str, str]) -> list[str]:
    """The unit's own flags, less those that say what to compile and those that only GCC knows."""
    words = shlex.split(entry["command"])
    flags = [word for word in words[1 : words.index("-o")] if not word.startswith("--param")]
    # Clang objects to GCC 12's own std::stable_sort and to Catch2's __COUNTER__. The compiler still checks our code.
    return [*flags, "-Wno-unknown-warning-option", "-Wno-deprecated-declarations", "-Wno-c2y-extensions"]


def main() -> int:
    clang_tidy, build = sys.argv[1:]
    entries: list[dict[str, str]] = json.loads((Path(build) / "compile_commands.json").read_text())
    entries = [entry for entry in entries if not entry["file"].endswith(".cu")]  # it cannot read the CUDA toolkit

    def run(entry: dict[str, str]) -> bool:
        command = [clang_tidy, "--quiet", entry["file"], "--", *clang_flags(entry)]
        result = subprocess.run(command, cwd=entry["directory"], capture_output=True, text=True, check=False)
        if result.returncode != 0:
            print(result.stdout, result.stderr, flush=True)
        return result.returncode == 0

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = list(pool.map(run, entries))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} translation units are clean")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
