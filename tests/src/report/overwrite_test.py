"""A run removes only what an earlier run recorded as its own, and never replaces a file that it reads."""

import json
import unittest

from program import ProgramTest

TABLE = "name,age\na,1\nb,2\n"
TOWN = {
    "agents": {
        "states": ["S", "I"],
        "table": "agents.csv",
        "attributes": {"age": {"column": "age"}},
        "start": {"I": "i == 1"},
        "transitions": [{"rule": "S + I -> I + I", "rate": "age"}],
    }
}
OWN = ["agents.csv", "agents-2024.csv", "parameters.csv", "states-1990.csv", "mean-7.svg", ".notes.csv.old.partial"]


class Overwrite(ProgramTest):
    def write_own_files(self, names, folder="."):
        (self.folder / folder).mkdir(exist_ok=True)
        for name in names:
            (self.folder / folder / name).write_text(TABLE)

    def assert_kept(self, names, folder="."):
        for name in names:
            self.assertEqual((self.folder / folder / name).read_text(), TABLE, name)

    def names_in_out(self):
        return {path.name for path in (self.folder / "out").iterdir()}

    def record(self, folder="out"):
        return json.loads((self.folder / folder / "result.json").read_text())

    def test_files_with_the_names_of_results_stay(self):
        self.write_own_files(OWN)
        self.write_model(TOWN)
        for flags in ["", "--overwrite", "--overwrite"]:
            self.assertEqual(self.shoal(f"simulate m.json --until 1 --out . {flags}").stderr, "")
        self.assert_kept(OWN)

    def test_a_result_whose_name_is_taken_gets_another(self):
        self.write_own_files(["agents.csv", "report.html"])
        self.write_model(TOWN)
        for _ in range(2):
            ended = self.shoal("simulate m.json --until 1 --per-agent --out . --overwrite")
        self.assert_kept(["agents.csv", "report.html"])
        self.assertIn("the new one is called agents.2.csv", ended.stderr)
        self.assertIn("open ./report.2.html", ended.stdout)
        self.assertIn('href="agents.2.csv"', (self.folder / "report.2.html").read_text())
        self.assertFalse((self.folder / "agents.3.csv").exists())

    def test_the_record_has_every_file_and_those_go(self):
        self.shoal("simulate sir --until 1 --paths 2 --histogram --out out")
        sizes = {name: (self.folder / "out" / name).stat().st_size for name in self.names_in_out() - {"result.json"}}
        self.assertEqual(self.record()["run"]["files"], sizes)
        self.write_own_files(["histograms.csv"], "out")  # edited since
        self.shoal("check sir --out out --overwrite")
        self.assertEqual(self.names_in_out(), {*self.record()["run"]["files"], "result.json", "histograms.csv"})

    def test_an_earlier_result_that_is_read_stays(self):
        self.shoal("simulate predator-prey-grid --until 2 --runs 2 --seed 1 --out out")
        data = (self.folder / "out/observations.csv").read_text()
        (self.folder / "link.csv").symlink_to("out/observations.csv")
        self.shoal("assimilate predator-prey-grid link.csv --until 2 --samples 2000 --out out --overwrite")
        self.assertEqual((self.folder / "link.csv").read_text(), data)

    def test_a_folder_of_release_1_loses_only_what_its_command_wrote(self):
        for sweep in ["", "--sweep gamma=0.1,0.2"]:
            self.shoal(f"simulate sir --until 1 --paths 2 {sweep} --out out --overwrite")
            record = self.record()
            del record["run"]["files"]
            (self.folder / "out/result.json").write_text(json.dumps(record))
            self.write_own_files([*OWN, "histograms.csv"], "out")
            self.shoal("check sir --out out --overwrite")
            kept = {*self.record()["run"]["files"], "result.json", *OWN, "histograms.csv"}
            self.assertEqual(self.names_in_out(), kept)

    def test_a_record_reaches_no_file_outside_its_folder(self):
        self.write_own_files(["outside.csv"])
        self.shoal("check sir --out out")
        record = self.record()
        record["run"]["files"]["../outside.csv"] = len(TABLE)
        (self.folder / "out/result.json").write_text(json.dumps(record))
        self.shoal("check sir --out out --overwrite")
        self.assert_kept(["outside.csv"])

    def test_what_cannot_be_written_elsewhere_is_refused_before_the_work(self):
        self.shoal("convert sir result.json")
        model = (self.folder / "result.json").read_text()
        for line, cause in [
            ("simulate result.json --until 1e12 --out .", "is an input"),
            ("simulate voter --until 1e12 --out .", "not a result of shoal"),
            ("simulate voter --until 1e12 --out new --checkpoint new/result.json", "is an input"),
            ("simulate voter --until 1e12 --seed 1 --shard 1/2 --checkpoint 1-of-2.shard", "is an input"),
            ("convert result.json ./result.json --to sbml", "is an input"),
        ]:
            self.assertIn(cause, self.shoal(f"{line} --overwrite", 2).stderr)
        self.assertEqual((self.folder / "result.json").read_text(), model)


if __name__ == "__main__":
    unittest.main()
