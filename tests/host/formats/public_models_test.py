"""Curated BioModels and rule-based networks, from the folders that $SHOAL_BIOMODELS and $SHOAL_NETWORKS name.

docs/theory/validation.md gives their layout.
"""

import os
import pathlib
import sys
import unittest
import warnings

import numpy as np
import pandas

import shoal

BIOMODELS, NETWORKS = (os.environ.get(f"SHOAL_{name}") for name in ("BIOMODELS", "NETWORKS"))


class PublicModels(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore", shoal.ShoalWarning)

    @unittest.skipUnless(BIOMODELS, "SHOAL_BIOMODELS does not name a folder of BioModels")
    def test_each_biomodel_is_right_or_refused(self):
        folder = pathlib.Path(BIOMODELS)
        index = pandas.read_csv(folder / "index.csv")
        refused = []
        for name, until in zip(index["id"], index["end_time"], strict=True):
            try:
                means = shoal.meanfield(folder / f"{name}.xml", until=until, points=21).mean
            except shoal.InputError as error:
                refused.append(str(error))
                continue
            self.assertIn("meanfield", shoal.check(folder / f"{name}.xml").commands)
            reference = pandas.read_csv(folder / f"{name}.csv").drop(columns="time")
            largest = reference.abs().max()
            for column in reference:
                allowed = max(1e-3 * largest[column], 1e-9 * largest.max())
                np.testing.assert_allclose(means[column], reference[column], 0, allowed, err_msg=f"{name} {column}")
        print(f"{len(index) - len(refused)} of {len(index)} are right", *refused, sep="\n")
        self.assertLessEqual(len(refused), len(index) / 24)

    @unittest.skipUnless(NETWORKS, "SHOAL_NETWORKS does not name a folder of networks")
    def test_a_network_is_the_same_from_its_net_file_and_from_sbml(self):
        folder = pathlib.Path(NETWORKS)
        for net, sbml in [("multisite2.net", "multisite2.xml.gz"), ("egfr_net.net.gz", "egfr_net.xml.gz")]:
            ours, theirs = (shoal.meanfield(folder / name, times=[0.5, 5]).mean for name in (net, sbml))
            for name in ours:
                np.testing.assert_allclose(ours[name], theirs[name], 1e-6, 1e-6, err_msg=f"{net} {name}")


if __name__ == "__main__":
    if not (BIOMODELS or NETWORKS):
        print("Not run: neither SHOAL_BIOMODELS nor SHOAL_NETWORKS is set")
        sys.exit(77)
    unittest.main()
