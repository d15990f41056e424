import ast
import json
import os
import pty
import select
import shlex
import signal
import struct
import subprocess
import unittest

from program import SHOAL, ProgramTest

SIR = "simulate configs/sir.json "
VOTER = "transfer configs/voter.json --set N=60 --lag 5 "


class Results(ProgramTest):
    def test_check_lists_the_model(self):
        result = self.result("check configs/voter.json --set N=61 --seed 1")
        self.assertEqual(result["species"], ["A", "B"])
        self.assertEqual(result["initial"], {"A": 30, "B": 31})
        self.assertEqual(result["reactions"][0]["change"], {"A": -1, "B": 1})
        self.assertEqual(result["conserved"], [{"law": "A + B = 61", "weights": {"A": 1, "B": 1}, "total": 61}])

    def test_simulate_maps_each_name_to_an_array_over_the_times(self):
        result = self.result(SIR + "--until 0.3 --points 4 --runs 1e2 --quantiles 0.5 --histogram")
        self.assertEqual(result["times"], [0, 0.1, 0.2, 0.3])
        for table in (result["mean"], result["sd"], result["stderr"], result["quantiles"]["0.5"]):
            self.assertEqual({name: len(row) for name, row in table.items()}, dict.fromkeys([*"SIR", "attack_rate"], 4))
        self.assertEqual(result["histograms"]["I"][0], {"edges": [5, 6], "counts": [100]})
        self.assertLessEqual({"version", "seed", "steps", "command", "seconds", "device", "threads"}, {*result["run"]})

    def test_steady_maps_each_name_to_a_number(self):
        result = self.result("simulate configs/voter.json --set N=10 --steady --until 4000 --seed 1")
        self.assertAlmostEqual(result["mean"]["share"], 0.5, delta=4.5 * result["stderr"]["share"])
        self.assertEqual((result["steady"]["from"], result["steady"]["until"]), (1000, 4000))

    def test_transfer_has_its_keys(self):
        result = self.result(VOTER + "--boxes A=30 --eigen 3 --start uniform")
        self.assertEqual(result["eigenvalues"][0], {"re": 1, "im": 0, "stderr": 0})
        self.assertEqual([len(result[key]) for key in ("eigenvalues", "timescales", "stationary")], [3, 2, 30])
        self.assertEqual(len(result["eigenfunctions"][2]["re"]), 30)

    def test_a_sweep_runs_all_combinations(self):
        result = self.result(SIR + "--times 0 --sweep N=100,200 --sweep I=1,2,3")
        starts = [(point["parameters"], point["mean"]["S"][0]) for point in result["sweep"]]
        self.assertEqual(starts, [({"N": n, "I": i}, n - i) for n in (100, 200) for i in (1, 2, 3)])

    def test_a_fresh_seed_is_reported_and_repeats_the_result(self):
        for line in (SIR + "--until 20 --runs 300", VOTER + "--boxes A=10 --method sde --runs 50"):
            first, other = self.result(line), self.result(line)
            again = self.result(f"{line} --seed {first['run']['seed']} --threads 1")
            for result in (first, other, again):
                del result["run"]
            self.assertEqual(first, again)
            self.assertNotEqual(first, other)

    def test_the_recorded_command_is_safe_for_a_shell(self):
        words = ["check", "configs/sir.json", "--set", "I=max(1, 2)", "--out", "it's $(here)", "--json"]
        self.assertEqual(shlex.split(self.result(shlex.join(words[:-1]))["run"]["command"])[1:], words)

    def test_a_name_cannot_steer_the_terminal(self):
        self.write_model({"name": "\x1b[2Jgone", "species": {"X": 1}})
        self.assertIn("\\x1b[2Jgone", self.shoal("check m.json").stdout)

    def test_memory_does_not_grow_with_the_runs(self):
        def peak_kibibytes(runs):
            command = [SHOAL, *shlex.split(SIR), "--until", "0.1", "--points", "2", "--threads", "2", "--runs", runs]
            with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as process:
                _, status, usage = os.wait4(process.pid, 0)
            self.assertEqual(status, 0)
            return usage.ru_maxrss

        self.assertLess(peak_kibibytes("1e7"), peak_kibibytes("1e4") + 2000)


class Library(ProgramTest):
    def test_each_model_is_there_by_name_and_can_be_copied(self):
        paths = sorted((self.folder / "configs").glob("*.json"))
        self.assertEqual(set(self.result("models")["models"]), {path.stem for path in paths})
        for path in paths:
            self.shoal(f"convert {path.stem} mine.json --overwrite")
            self.assertEqual((self.folder / "mine.json").read_bytes(), path.read_bytes())

    def test_a_file_wins_over_the_library_and_a_folder_does_not(self):
        (self.folder / "sir").write_text('{"species": {"X": 1}}')
        (self.folder / "voter").mkdir()
        self.assertEqual(self.result("check sir")["species"], ["X"])
        self.assertEqual(self.result("check voter")["species"], ["A", "B"])


class Files(ProgramTest):
    def test_csv_npy_and_json_hold_the_same_numbers(self):
        reactions = [{"for": "i in 1..2", "rule": "-> X[i, 0]", "rate": "10 * i"}]
        self.write_model({"species": {"X[i in 1..2, 0]": 0}, "reactions": reactions})
        result = self.result("simulate m.json --times 1,2,3 --runs 9 --paths 4 --out out")
        self.assertEqual(json.loads((self.folder / "out/result.json").read_text()), result)
        self.assertEqual(
            [float(row["mean"]) for row in self.rows("statistics.csv") if row["name"] == "X[2,0]"],
            result["mean"]["X[2,0]"],
        )
        paths = [result["paths"][name][p][k] for p in range(4) for k in range(3) for name in ("X[1,0]", "X[2,0]")]
        self.assertEqual([float(row["value"]) for row in self.rows("paths.csv")], paths)
        data = (self.folder / "out/paths.npy").read_bytes()
        start = 10 + struct.unpack("<H", data[8:10])[0]
        self.assertEqual((data[:8], start % 64), (b"\x93NUMPY\x01\x00", 0))
        header = ast.literal_eval(data[10:start].decode())
        self.assertEqual(header, {"descr": "<f8", "fortran_order": False, "shape": (4, 3, 2)})
        self.assertEqual(list(struct.unpack("<24d", data[start:])), paths)

    def test_transfer_writes_its_counts_and_boxes(self):
        self.shoal(VOTER + "--boxes A=6 --runs 100 --sweep explore=0.1,0.2 --out out")
        self.assertEqual(sum(int(row["count"]) for row in self.rows("transitions.csv") if row["explore"] == "0.2"), 600)
        self.assertEqual([row["A_to"] for row in self.rows("boxes.csv")[:2]], ["10", "20"])
        self.assertEqual(len(self.rows("eigenvalues.csv")), 10)

    def test_a_swept_name_does_not_hide_a_column(self):
        self.write_model({"parameters": {"mean": 1}, "species": {"X": "2 * mean"}})
        self.shoal("simulate m.json --times 0 --sweep mean=3,4 --out out")
        self.assertEqual([(row["mean_"], row["mean"]) for row in self.rows("statistics.csv")], [("3", "6"), ("4", "8")])

    def test_an_earlier_result_is_replaced_only_on_request_and_then_wholly(self):
        self.shoal(SIR + "--until 1 --paths 1 --out out")
        (self.folder / "out/notes.txt").write_text("mine")
        before = (self.folder / "out/result.json").read_text()
        self.assertIn("--overwrite", self.shoal(SIR + "--until 2 --out out", 2).stderr)
        self.shoal(SIR + "--until 2 --set gamma=-1 --out out --overwrite", 1)
        self.assertEqual((self.folder / "out/result.json").read_text(), before)
        self.shoal(SIR + "--until 2 --out out --overwrite")
        names = {path.name for path in (self.folder / "out").iterdir()}
        figures = {name for name in names if name.endswith(".svg")}
        self.assertEqual(names - figures, {"notes.txt", "report.html", "result.json", "statistics.csv"})
        self.shoal("check sir --out out --overwrite")
        names = {path.name for path in (self.folder / "out").iterdir()}
        self.assertEqual(names, {"notes.txt", "report.html", "result.json", "species.csv", "reactions.csv"})


class Failures(ProgramTest):
    def test_bad_usage_has_status_2_and_a_remedy(self):
        for line, remedy in [
            ("", "a command is needed"),
            ("simulat configs/sir.json", "did you mean 'simulate'?"),
            ("check", "a model file is needed"),
            ("check none.json", "none.json: cannot read the file"),
            ("check configs", "configs: cannot read the file"),
            ("check vilr", "did you mean 'vilar'?"),
            ("check sir.json", "sir.json: cannot read the file"),
            ("convert sir configs/sir.json", "--overwrite"),
            ("convert sir --scale 1", "only on the way from SBML"),
            ("convert sir --to json --set N=5", "only on the way from JSON"),
            ("convert sir no/such/folder.json", "cannot write"),
            (SIR, "--until T"),
            (SIR + "--untill 5", "did you mean '--until'?"),
            (SIR + "--until 5 --until 6", "--until"),
            (SIR + "--until -1", "positive"),
            (SIR + "--until 1,5", "expected a number"),
            (SIR + "--until nan", "expected a number"),
            (SIR + "--until 1 --runs 0", "from 1 up"),
            (SIR + "--until 1 --runs 2.5", "whole number"),
            (SIR + "--until 1 --seed -1", "whole number"),
            (SIR + "--until 1 --points 1e9", "the limit is"),
            (SIR + "--times 2,1", "increasing order"),
            (SIR + "--times 1 --until 1", "do not go together"),
            (SIR + "--until 1 --method tao", "did you mean 'tau'?"),
            (SIR + "--until 1 --dt 0.1", "--method tau"),
            (SIR + "--until 1 --method sde --dt 0", "positive"),
            (SIR + "--until 1 --quantiles 95", "between 0 and 1"),
            (SIR + "--until 1 --paths 3", "--out DIR"),
            (SIR + "--until 1 --set gama=1", "unknown name 'gama'; did you mean 'gamma'?"),
            (SIR + "--until 1 --set gamma", "NAME=VALUE"),
            (SIR + "--until 1 --set I=0.5", "whole"),
            (SIR + "--until 1 --sweep N=1,,2", "expected a number"),
            (SIR + "--until 1 --sweep N=10 --set N=20", "keep one"),
            (SIR + "--until 1 --device cuda", "--device cpu"),
            (SIR + "--print-kernel --json", "do not go together"),
            ("selftest", "CUDA"),
            ("devices m.json", "takes no"),
            (SIR + "--until 1 --out configs/sir.json/below", "cannot write"),
            (VOTER, "--boxes A=100"),
            (VOTER + "--boxes A=0:60", "FROM:TO:COUNT"),
        ]:
            with self.subTest(line):
                self.assertIn(remedy, self.shoal(line, 2).stderr)

    def test_a_failed_trajectory_has_status_1_and_names_its_point_of_the_sweep(self):
        reactions = [{"rule": "-> X", "propensity": "top - X"}]
        self.write_model({"parameters": {"top": 1}, "species": {"X": 0}, "reactions": reactions})
        message = self.shoal("simulate m.json --until 100 --sweep top=3,3.5 --json", 1).stderr
        for piece in ("m.json:1: reactions[0]", "negative", "X = 4", "top = 3.5"):
            self.assertIn(piece, message)

    def test_a_terminal_shows_the_time_left_and_ctrl_c_stops_the_run(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        command = [SHOAL, "simulate", "configs/voter.json", "--until", "1e12", "--runs", "1"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=theirs) as process:
            try:
                shown = b""
                while b" left" not in shown and select.select([ours], [], [], 60)[0]:
                    shown += os.read(ours, 1000)
                process.send_signal(signal.SIGINT)
                self.assertEqual(process.communicate(timeout=60)[0], b"")
            finally:
                process.kill()
                os.close(theirs)
        self.assertRegex(shown.decode(), r"\] +0% .* days left")
        self.assertEqual(process.returncode, -signal.SIGINT)


if __name__ == "__main__":
    unittest.main()
