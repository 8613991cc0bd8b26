"""Redraw the paper's curves against the threshold and the window, with one curve for each SNAP file.

python paper_figures.py FOLDER_OF_SNAP_FILES FOLDER_TO_WRITE
"""

import subprocess
import sys
from pathlib import Path

CERTIFICATES = "exists u, exists v, forall 25% w in N(u) & N(v): triangle within 1h"
VERTICES = "exists u, forall 10% v in N(u), exists w in N(u) & N(v): triangle within 1h"
NESTED = "exists u, forall 10% v in N(u), forall 20% w in N(u) & N(v): triangle within 1h"
SHARES, WINDOWS = "10%,25%,50%,75%,90%", "10m:1h:10m"

FIGURES = {
    "eea-threshold": [CERTIFICATES, "--share", SHARES],
    "eea-window": [CERTIFICATES, "--within", WINDOWS],
    "eae-threshold": [VERTICES, "--share", SHARES],
    "eae-window": [VERTICES, "--within", WINDOWS],
    "eaa-threshold": [NESTED, "--share", f"v={SHARES}"],
    "eaa-window": [NESTED, "--within", WINDOWS],
}


def main(networks, folder):
    Path(folder).mkdir(exist_ok=True)
    for name, sweep in FIGURES.items():
        outputs = ["--plot", Path(folder, f"{name}.png"), "-o", Path(folder, f"{name}.csv")]
        call = [sys.executable, "-m", "folty", "sweep", networks, *sweep, "--compare", "--quiet", *outputs]
        if status := subprocess.call(call):
            sys.exit(status)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
