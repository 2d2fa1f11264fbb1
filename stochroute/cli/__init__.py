"""The command line."""

import logging
import sys
import time

from stochroute.api.run import command_started
from stochroute.cli.commands import app


def main() -> None:
    command_started.set(time.time() - time.process_time())  # so far, the process has only been importing
    log = logging.getLogger("stochroute")
    log.addHandler(logging.StreamHandler(sys.stderr))
    log.setLevel(logging.INFO)
    app(prog_name="stochroute")
