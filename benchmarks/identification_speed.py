"""The time to rank 1,000 peaks by index, beside matchms's yes-or-no window on the same numbers.

The library is made up, and every entry is a compound of its own, which is the hardest case.
matchms is installed into an environment of its own, at ``--peer``, unless it is there already.
``--entries 100000 1000000`` adds the largest size, whose import takes some minutes.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np

from benchmarks.common import (
    RIDB,
    best_seconds,
    command_cost,
    least_cost,
    print_machine,
    print_table,
    workplace,
)
from benchmarks.made_up import compound_name, true_indices, write_library
from ridb.core.options.conditions import Conditions
from ridb.services.identification.identify import identify
from ridb.services.importing.history import list_imports, withdraw_import
from ridb.store.library import open_library

PEAKS = 1000
CONDITIONS = Conditions(column="DB-5ms", scale="alkane")
# matchms fills a peaks-by-entries table, so it is not tried beyond this.
MOST_FOR_PEER = 200_000
PEER = Path(tempfile.gettempdir()) / "matchms-venv"

_MATCHMS = """
import sys, time
import numpy as np
from matchms import Spectrum
from matchms.similarity import MetadataMatch

def spectra(path):
    one = np.array([1.0])
    return [
        Spectrum(one, one, {"retention_index": value}, metadata_harmonization=False)
        for value in np.load(path).tolist()
    ]

library, peaks = spectra(sys.argv[1]), spectra(sys.argv[2])
window = MetadataMatch("retention_index", matching_type="difference", tolerance=20)
window.matrix(library[:10], peaks[:10])  # compiles it
times = []
for _ in range(3):
    start = time.process_time()
    window.matrix(library, peaks)
    times.append(time.process_time() - start)
print(min(times))
"""


def peer_python(environment: Path, *packages: str) -> Path:
    """A Python that has these packages, installed first if need be."""
    python = environment / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not all(any(environment.glob(f"**/site-packages/{name}")) for name in packages):
        venv.create(environment, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
    return python


def matchms_seconds(python: Path, library: np.ndarray, peaks: np.ndarray, folder: Path) -> float:
    """The best time of ``MetadataMatch.matrix``, once its spectra are built and it is compiled."""
    paths = [folder / "library.npy", folder / "peaks.npy"]
    for path, values in zip(paths, (library, peaks), strict=True):
        np.save(path, values)
    ran = subprocess.run(
        [python, "-c", _MATCHMS, *paths], capture_output=True, text=True, check=True
    )
    return float(ran.stdout.split()[-1])


def measure(entries: int, folder: Path, peer: Path | None) -> list[list[str]]:
    """The rows of the table for one size of library."""
    database, table = folder / f"{entries}.sqlite", folder / "peaks.csv"
    if not database.exists():
        source = write_library(folder / "library.csv", entries, compounds=entries)
        command_cost([*RIDB, "import", source, "--db", database])
    random = np.random.default_rng(1)
    values = true_indices(entries)
    peaks = random.choice(values, PEAKS, replace=False) + random.normal(0, 3, PEAKS)
    table.write_text("ri\n" + "".join(f"{value:.2f}\n" for value in peaks))

    command = [*RIDB, "identify", table, "--column", CONDITIONS.column, "--scale", CONDITIONS.scale]
    command += ["--db", database, "-o", folder / "identities.csv"]
    shutil.rmtree(folder / "cache", ignore_errors=True)
    costs = {"Whole command, first": command_cost(command)}
    costs["Whole command, again"] = least_cost(command, 15)
    costs["Python, importing NumPy"] = least_cost([sys.executable, "-c", "import numpy"], 5)
    names = [f"{compound_name(n)},{values[n] + 3:.1f}" for n in range(60)] + ["linalool,1100"]
    (report := folder / "report.csv").write_text("\n".join(["name,ri", *names]))
    checking = [*RIDB, "verify", report, *command[len(RIDB) + 2 :]]
    costs["`verify` of 61 names, one not measured, first"] = command_cost(checking)
    costs["The same, again"] = least_cost(checking, 3)
    few = write_library(folder / "few.csv", 100, compounds=100, labs=1, first_lab=99)
    command_cost([*RIDB, "import", few, "--db", database])
    costs["Whole command, after importing 100 rows"] = command_cost(command)
    library = open_library(database)
    withdraw_import(list_imports(library=library).rows[-1]["import"], library=library)
    inside = {
        "Ranking alone, in process": best_seconds(
            lambda: identify(peaks, conditions=CONDITIONS, library=library), clock=time.process_time
        ),
        "One peak, in process": best_seconds(
            lambda: identify(peaks[0], conditions=CONDITIONS, library=library), 20
        ),
    }
    library.close()
    if peer is not None and entries <= MOST_FOR_PEER:
        inside["matchms's window, in process"] = matchms_seconds(peer, values, peaks, folder)
    floor = inside["Ranking alone, in process"]
    return [
        [f"{entries:,}", name, *cost.cells, f"{cost.spent / floor:.1f}"]
        for name, cost in costs.items()
    ] + [
        [f"{entries:,}", name, "", f"{spent:.3f}", "", f"{spent / floor:.2f}"]
        for name, spent in inside.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, nargs="+", default=[100_000])
    parser.add_argument("--folder", type=Path, help="keep the made-up libraries here for next time")
    parser.add_argument("--peer", type=Path, default=PEER, help="matchms's environment")
    parser.add_argument("--no-peer", action="store_true", help="measure ridb alone")
    arguments = parser.parse_args()
    peer = None if arguments.no_peer else peer_python(arguments.peer, "matchms")
    print_machine()
    with workplace(arguments.folder) as folder:
        rows = [row for entries in arguments.entries for row in measure(entries, folder, peer)]
    header = ["Entries", f"{PEAKS:,} peaks", "Seconds", "CPU seconds", "MB"]
    print_table([*header, "Times the ranking"], rows)


if __name__ == "__main__":
    main()
