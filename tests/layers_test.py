"""The check of the layout finds each kind of fault."""

import runpy
import unittest
from pathlib import Path

from program import ROOT

FAULTS = runpy.run_path(str(ROOT / ".ci/layers.py"))["faults"]


def faults(**sources):
    """Double underscores in a keyword stand for the slashes of a header's path."""
    files = {Path(name.replace("__", "/") + ".hpp"): text for name, text in sources.items()}
    return "\n".join(FAULTS({Path("host/support/message.hpp"): 'option_names = " runs seed ";'} | files))


class Layers(unittest.TestCase):
    def test_what_is_allowed(self):
        self.assertEqual(
            faults(
                host__model__a='#include "host/support/b.hpp"\nauto text = "`runs`: too few"_message;',
                host__analysis__infer__a='#include "host/analysis/master/master.hpp"',
                src__cli__a='auto text = "--runs";',
            ),
            "",
        )

    def test_what_is_not(self):
        for fault, sources in {
            "later layer": {"host__model__a": '#include "host/engine/b.hpp"'},
            "kernels stand alone": {"kernels__a": '#include "shoal/error.hpp"'},
            "knows no analysis": {"src__report__a": '#include "host/analysis/master/master.hpp"'},
            "only through master.hpp": {"host__analysis__infer__a": '#include "host/analysis/master/b.hpp"'},
            "has --runs": {"host__model__a": 'auto text = "add --runs";'},
            "has `seed`": {"host__model__a": 'auto text = "add `seed`";'},
            "in no layer": {"host__other__a": ""},
            "31 places": {"host__model__a": "model.as<Recursion>();" * 31},
            "include each other": {
                "host__model__a__x": '#include "host/model/b/x.hpp"',
                "host__model__b__x": '#include "host/model/a/x.hpp"',
            },
        }.items():
            with self.subTest(fault):
                self.assertIn(fault, faults(**sources))


if __name__ == "__main__":
    unittest.main()
