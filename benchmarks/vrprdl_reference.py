"""Does `solve --deterministic --time-limit 3` reach the reference cost on instances 0 to 19?"""

import json
import subprocess
import sys
import time

import stochroute as sr
from benchmarks.common import data_folder, markdown, publish
from benchmarks.vrprdl_data import REFERENCE, instance_file


def main() -> None:
    folder = data_folder()
    sr.solve(sr.generate("vrprdl"), iterations=1)  # compile
    rows = []
    for number, reference in enumerate(REFERENCE):
        command = ["solve", str(instance_file(folder, number)), "--deterministic", "--time-limit", "3", "--json"]
        began = time.time()
        printed = subprocess.run([sys.executable, "-m", "stochroute", *command], capture_output=True, check=True)
        rows.append((number, reference, round(json.loads(printed.stdout)["objective"]), f"{time.time() - began:.2f}"))
    reached = sum(cost <= reference for _, reference, cost, _ in rows)
    publish(
        "Deterministic VRPRDL in 3 seconds",
        f"`solve --deterministic --time-limit 3` reaches the reference cost on {reached} of {len(rows)} instances. "
        "The reference is the best cost that a compact MIP or PyVRP had found. Seconds are for the whole process.",
        markdown(["Instance", "Reference", "Ours", "Seconds"], rows),
        arguments="DATA",
    )


if __name__ == "__main__":
    main()
