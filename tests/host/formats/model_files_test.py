"""BioNetGen networks, compressed files and archives, and the formats that shoal only names."""

import bz2
import gzip
import lzma
import math
import unittest
import zipfile

from program import ProgramTest, without_run

NET = """\
# Created by BioNetGen 2.9.0
begin parameters
    1 k    0.5  # Constant
    2 S1   ln(_e) * 2*k  # ConstantExpression
end parameters
begin functions
    1 feed() if(Fuel>1, S1, 0)
end functions
begin species
    1 A(b) 10
    2 A(b!1).A(b!1) 0
    3 @cell::$F() 4
    4 W() 0
end species
begin reactions
    1 1,1 2 0.5*k #_R1
    2 3 4 feed #_R2
    3 0 4 \\
      k #_R3
    4 4 0 S1 #_R4
end reactions
begin groups
    1 Total  1,2*2
    2 Fuel   3
    3 Empty
end groups
"""


class Files(ProgramTest):
    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def zip(self, name, files):
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for inner, text in files.items():
                archive.writestr(inner, text)
        return name

    def refusal(self, name):
        return self.shoal(f"check {name}", status=2).stderr


class Networks(Files):
    def test_constants_fixed_species_functions_and_groups(self):
        self.write("m.net", NET)
        rates = [entry["initial_propensity"] for entry in self.result("check m.net")["reactions"]]
        self.assertEqual(rates, [0.25 * 10 * 9, 4, 0.5, 0])
        means = {name: values[0] for name, values in self.result("meanfield m.net --times 1")["mean"].items()}
        expected = {"S_1": 10 / 6, "S_3": 4, "S_4": 4.5 * (1 - math.exp(-1)), "Total": 10, "Empty": 0}
        for name, value in expected.items():
            self.assertAlmostEqual(means[name], value, places=7)

    def test_it_converts_and_takes_settings(self):
        self.write("m.net", NET.replace("\n", "\r\n").replace("    ", "\t"))
        self.shoal("convert m.net m.json")
        line = "--until 1 --runs 50 --seed 1 --set k=2"
        direct, converted = (without_run(self.result(f"simulate {name} {line}")) for name in ("m.net", "m.json"))
        self.assertEqual(direct, converted)
        self.assertEqual(set(direct["mean"]["Total"]), {10})

    def test_a_fault_gets_its_line_and_its_cause(self):
        for old, new, words in [
            ("1,1 2", "1,7 2", "m.net:16: '7' is not the number of a species; there are 4"),
            ("0.5*k #", "Sat k k #", "m.net:16: the rate law Sat is not supported"),
            ("0.5*k #", "kk #", "unknown name 'kk'"),
            ("ln(_e)", "log(_e)", "m.net:4: the function 'log' is not supported"),
            ("feed()", "feed(x)", "m.net:7: functions with arguments"),
            ("4 W()", "5 W()", "m.net:13: expected the species number 4"),
            ("end groups\n", "", 'm.net:22: this block has no "end groups"'),
        ]:
            self.assertIn(words, self.refusal(self.write("m.net", NET.replace(old, new))))
        self.assertIn("is not SBML", self.shoal(f"check {self.write('m.net', NET)} --scale 5", status=2).stderr)


class Archives(Files):
    def test_a_compressed_file_is_the_same_model(self):
        plain = self.result(f"check {self.write('m.net', NET)}")["reactions"]
        names = [self.write(f"m.{k}", module.compress(NET.encode())) for k, module in enumerate([gzip, bz2, lzma])]
        for name in [*names, self.zip("m.zip", {"inner/m.net": NET, "notes.txt": "text"})]:
            self.assertEqual(self.result(f"check {name}")["reactions"], plain)

    def test_the_manifest_chooses_among_models(self):
        models = {"a.net": NET, "b.net": NET.replace("A(b) 10", "A(b) 12")}
        manifest = '<omexManifest><content location="./a.net"/><content master="true" location="./b.net"/>'
        name = self.zip("m.omex", models | {"manifest.xml": manifest})
        self.assertEqual(self.result(f"check {name}")["initial"]["S_1"], 12)
        self.assertIn("several models, a.net, b.net", self.refusal(self.zip("m.omex", models)))
        self.assertIn("holds no SBML", self.refusal(self.zip("m.omex", {"a.txt": "", "b.txt": ""})))

    def test_damage_and_excess_are_refused(self):
        self.assertIn("damaged", self.refusal(self.write("m.gz", gzip.compress(NET.encode())[:-60])))
        self.assertIn("the limit is 256 MiB", self.refusal(self.write("m.gz", gzip.compress(b" " * 2**20) * 257)))


class OtherFormats(Files):
    def test_each_is_named_with_its_way_here(self):
        for text, words in [
            ("begin model\nbegin parameters\n k 1\nend parameters\n", ["BNGL", "generate_network"]),
            ("# rules\nbegin species\n A() 1\nend species\nbegin reaction rules\n", ["BNGL"]),
            ("// Created by libAntimony\nmodel *decay()\n S1 = 10\nend\n", ["Antimony", "SBML"]),
            ("J0: $X0 + 2 S1 -> S2; k1*S1\nk1 = 0.1\n", ["Antimony"]),
            ("format_version: 1\nproblems:\n- sbml_files: [m.xml]\n", ["PEtab", "SBML file that it names"]),
            ('<?xml version="1.0"?>\n<!-- <sbml> -->\n<COPASI versionMajor="4"/>', ["COPASI", "Export SBML"]),
            ('// A -> B; at first\n{"species": {"A": 1},}', ["not valid JSON"]),
        ]:
            message = self.refusal(self.write("model.txt", text))
            for word in words:
                self.assertIn(word, message)


if __name__ == "__main__":
    unittest.main()
