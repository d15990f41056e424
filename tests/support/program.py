"""Runs the built program in a scratch folder that has the model library in it."""

import csv
import json
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SHOAL_BUILD"])
SHOAL = str(BUILD / "shoal")


def reject_constant(name):
    raise ValueError(f"{name} is not JSON")


def without_run(result):
    return {key: value for key, value in result.items() if key != "run"}


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.environment = dict(os.environ)
        (self.folder / "configs").symlink_to(ROOT / "configs")

    def shoal(self, line, status=0):
        result = subprocess.run(
            [SHOAL, *shlex.split(line)], cwd=self.folder, env=self.environment, capture_output=True, encoding="utf-8"
        )
        self.assertEqual(result.returncode, status, f"shoal {line}\n{result.stderr}")
        self.assertNotIn("\ufdd0", result.stdout + result.stderr, "the mark of an option was not spelt")
        if status != 0:
            self.assertEqual(result.stdout, "")
        return result

    def result(self, line):
        return json.loads(self.shoal(line + " --json").stdout, parse_constant=reject_constant)

    def rows(self, name):
        with (self.folder / "out" / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def write_model(self, model):
        (self.folder / "m.json").write_text(json.dumps(model))
