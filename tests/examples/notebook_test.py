"""Runs examples/tour.ipynb in a Jupyter kernel."""

import json
import unittest

from jupyter_client.manager import start_new_kernel

from program import ROOT


class Tour(unittest.TestCase):
    def test_it_runs_and_shows_figures(self):
        manager, client = start_new_kernel()
        self.addCleanup(manager.shutdown_kernel)
        self.addCleanup(client.stop_channels)

        def shown_by(code):
            messages = []
            reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
            self.assertEqual(reply["content"]["status"], "ok", reply["content"])
            return next(message["content"]["data"] for message in messages if message["msg_type"] == "execute_result")

        cells = json.loads((ROOT / "examples/tour.ipynb").read_text())["cells"]
        shown = [shown_by("".join(cell["source"])) for cell in cells if cell["cell_type"] == "code"]
        self.assertIn("<svg", shown[1]["text/html"])
        self.assertIn("mean of P", shown[-2]["image/svg+xml"])
        self.assertIn("<svg", shown[-1]["text/html"])
        # What the text of the notebook claims.
        mean, error, timescale, its_error = json.loads(
            shown_by(
                "[float(x) for x in (result.mean['P'][-1], result.stderr['P'][-1],"
                "_.timescales[0], _.timescales_stderr[0])]"
            )["text/plain"]
        )
        self.assertAlmostEqual(mean, 10, delta=4.5 * error)
        self.assertAlmostEqual(timescale, 1 / 0.3, delta=4.5 * its_error)


if __name__ == "__main__":
    unittest.main()
