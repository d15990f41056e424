#!/usr/bin/env python3
"""Records what a build prints and writes for every example, so that `diff -r` shows what a change has altered.

bench/record_outputs.py BEFORE/shoal before && bench/record_outputs.py build/shoal after && diff -r before after
"""

import argparse
import re
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIMINGS = re.compile(r'(?<=, in )\S+(?= s on)|(?<="seconds": )[^,]+|(?<="report\.html": )\d+')
SEEDED = ("simulate", "meanfield", "transfer", "passage", "infer", "assimilate", "compare")
WORDS = "|".join([*SEEDED, "check", "master", "action", "convert", "merge", "models", "schema", "devices", "--"])
COMMAND = re.compile(rf"^(?://)? *(?:build/)?shoal ((?:{WORDS})[^#\n]*)", re.MULTILINE)


def run(shoal: Path, line: str, folder: Path) -> str:
    words = ["shoal", *shlex.split(line)]
    done = subprocess.run(words, executable=shoal, cwd=folder, capture_output=True, text=True, errors="replace")
    return f"$ shoal {line}\n{done.stdout}{done.stderr}[{done.returncode}]\n"


def record(shoal: Path, text: str, folder: Path) -> None:
    """Runs the commands of one page in its own folder, after saving the files that the page lists."""
    folder.mkdir(parents=True)
    for content, name in re.findall(r"```(?:jsonc|csv)\n((?://|#) (\S+\.(?:json|csv))\n.*?)```", text, re.DOTALL):
        (folder / name).write_text(content)
    transcript = ""
    for number, line in enumerate(COMMAND.findall(text)):
        if line.startswith(SEEDED) and "--seed" not in line:
            line += " --seed 1"
        transcript += run(shoal, line.replace("--out results", f"--out results-{number}"), folder)
    (folder / "transcript.txt").write_text(transcript)
    for file in folder.rglob("*"):
        if file.suffix in (".txt", ".json", ".html"):
            file.write_text(TIMINGS.sub("0", file.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shoal", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("pages", type=Path, nargs="*", help="default: the README, the docs and the model library")
    given = parser.parse_args()
    pages = given.pages or [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("configs/*.json")]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda page: record(given.shoal.resolve(), page.read_text(), given.folder / page.name), pages))


if __name__ == "__main__":
    main()
