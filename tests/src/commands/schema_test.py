"""The JSON Schema and the program agree on what a model is."""

import json
import re
import unittest

import jsonschema

import shoal
from program import ROOT, ProgramTest

SCHEMA = json.loads((ROOT / "schema/model.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)


class Schema(ProgramTest):
    def test_it_is_a_schema_and_the_program_prints_it(self):
        VALIDATOR.check_schema(SCHEMA)
        self.assertEqual(json.loads(self.shoal("schema").stdout), SCHEMA)

    def test_the_library_is_valid(self):
        for name in shoal.models()["models"]:
            VALIDATOR.validate(shoal.Model.read(name).to_dict())

    def test_it_has_exactly_the_keys_that_the_program_takes(self):
        unknown = {"zzzzzzzz": 1}
        for model, part in [
            (unknown, SCHEMA),
            ({"reactions": [unknown]}, SCHEMA["definitions"]["reaction"]),
            ({"events": [unknown]}, SCHEMA["definitions"]["event"]),
        ]:
            self.write_model({"species": {"X": 1}} | model)
            keys = re.search("the keys here are (.*)", self.shoal("check m.json", 2).stderr)[1]
            self.assertEqual(set(keys.split(", ")), set(part["properties"]))

    def test_it_has_exactly_the_keys_of_a_series(self):
        keys = set()
        for series in [{"file": "s.csv"}, {"times": [0]}]:
            self.write_model({"species": {"X": 1}, "series": {"s": series | {"zzzzzzzz": 1}}})
            keys.update(re.search("the keys here are (.*)", self.shoal("check m.json", 2).stderr)[1].split(", "))
        self.assertEqual(keys, set(SCHEMA["definitions"]["series"]["properties"]))

    def test_it_has_exactly_the_keys_of_a_recursion(self):
        model = shoal.Model.read("stochastic-approximation").to_dict()
        for part, entry in [("transition", model["recursion"]["transitions"][0]), ("recursion", model["recursion"])]:
            entry["zzzzzzzz"] = 1
            self.write_model(model)
            keys = re.search("the keys here are (.*)", self.shoal("check m.json", 2).stderr)[1]
            self.assertEqual(set(keys.split(", ")), set(SCHEMA["definitions"][part]["properties"]))

    def test_it_has_exactly_the_keys_of_time_stepping_agents(self):
        model = shoal.Model.read("predator-prey-grid").to_dict()
        section = model["stepping"]
        entries = {"observation": section["observations"][0], "action": section["actions"][0], "stepping": section}
        for part, entry in entries.items():
            entry["zzzzzzzz"] = 1
            self.write_model(model)
            keys = re.search("the keys here are (.*)", self.shoal("check m.json", 2).stderr)[1]
            self.assertEqual(set(keys.split(", ")), set(SCHEMA["definitions"][part]["properties"]))

    def test_it_has_exactly_the_keys_of_agents(self):
        def keys_beside_a_slip(agents):
            self.write_model({"agents": {"count": 4, "states": ["S"], "transitions": []} | agents})
            return set(re.search("the keys here are (.*)", self.shoal("check m.json", 2).stderr)[1].split(", "))

        slip, parts = {"zzzzzzzz": 1}, SCHEMA["definitions"]
        self.assertEqual(keys_beside_a_slip(slip), set(parts["agents"]["properties"]))
        self.assertEqual(keys_beside_a_slip({"transitions": [slip]}), set(parts["meeting"]["properties"]))
        graphs = [{"kind": kind} for kind in parts["graph"]["properties"]["kind"]["enum"]] + [{"file": "g"}]
        graphs.append({"contacts": "g"})
        self.assertEqual(keys_beside_a_slip({"layers": {"a": slip}}), set(parts["layer"]["properties"]))
        self.assertEqual(keys_beside_a_slip({"start": {"S": slip}}), set(parts["share"]["properties"]))
        keys = set().union(*(keys_beside_a_slip({"graph": graph | slip}) for graph in graphs))
        self.assertEqual(keys, set(parts["graph"]["properties"]))

    def test_both_reject_the_same_slips(self):
        for slip in [
            {"species": {}},
            {"species": ["X"]},
            {"version": 2},
            {"parameters": {"k": True}},
            {"parameters": {"k": []}},
            {"reactions": [{"rule": "X -> 0"}]},
            {"reactions": [{"rule": "X", "rate": 1}]},
            {"reactions": [{"rule": "X -> 0", "rate": 1, "propensity": 1}]},
            {"events": [{"when": "t > 1", "set": {}}]},
            {"events": [{"when": "t > 1", "set": {"X": 0}, "at_start": "no"}]},
            {"events": [{"at": [], "set": {"X": 0}}]},
            {"events": [{"at": [1], "every": 1, "set": {"X": 0}}]},
            {"events": [{"at": [1], "until": 2, "set": {"X": 0}}]},
            {"reactions": [{"rule": "X -> 0", "rate": 1, "after": 1}]},
            {"series": {"s": {"times": [0]}}},
            {"series": {"s": {"times": [0], "values": [1], "interpolate": "cubic"}}},
            {"indices": {"age": []}},
        ]:
            with self.subTest(slip):
                model = {"species": {"X": 1}} | slip
                self.assertFalse(VALIDATOR.is_valid(model))
                self.assertRaises(shoal.InputError, shoal.check, model)


if __name__ == "__main__":
    unittest.main()
