"""The progress bar of a call, in a terminal, in a notebook and in a log."""

import os
import pty
import signal
import subprocess
import sys
import unittest

from jupyter_client.manager import start_new_kernel

BAR = r"\[[# ]{30}\] +\d+%"
# It would take for ever, so the bar appears on any machine. The test interrupts it.
ENDLESS = "import shoal; shoal.simulate('voter', until=1e12)"


class Progress(unittest.TestCase):
    def test_a_terminal_shows_a_bar_and_loses_it_at_the_end(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        with subprocess.Popen([sys.executable, "-Bc", ENDLESS], stderr=theirs) as process:
            os.close(theirs)
            self.addCleanup(process.kill)
            shown = b""
            while b"%" not in shown:
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            while b"Traceback" not in shown:
                shown += os.read(ours, 1000)
        self.assertRegex(shown.decode(), rf"(?s)^\r{BAR}.*\r\x1b\[KTraceback")

    def test_a_log_has_none(self):
        script = f"import _thread, threading; threading.Timer(1.5, _thread.interrupt_main).start(); {ENDLESS}"
        self.assertRegex(subprocess.run([sys.executable, "-Bc", script], capture_output=True).stderr, b"^Traceback")

    def test_a_notebook_shows_a_bar_and_loses_it_at_the_end(self):
        manager, client = start_new_kernel()
        self.addCleanup(manager.shutdown_kernel)
        self.addCleanup(client.stop_channels)
        shown = []

        def watch(message):
            if message["msg_type"] in ("display_data", "update_display_data"):
                shown.append(message["content"]["data"]["text/plain"])
                if len(shown) == 2:
                    manager.interrupt_kernel()

        reply = client.execute_interactive(ENDLESS, output_hook=watch, timeout=120)
        self.assertEqual(reply["content"]["ename"], "KeyboardInterrupt")
        self.assertRegex(shown[1], BAR)
        self.assertEqual(shown[-1], "")


if __name__ == "__main__":
    unittest.main()
