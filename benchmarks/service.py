"""The HTTP service on loopback: the time for one peak, and 50 clients that identify and import.

python -m benchmarks.service [--entries N] [--seconds N]
"""

from __future__ import annotations

import argparse
import http.client
import json
import os
import random
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.common import print_machine, print_table
from benchmarks.made_up import compound_key, compound_name, true_indices, write_library
from ridb.services.importing.imports import import_files
from ridb.services.remote.tokens import create_token, write_log
from ridb.services.sql.query import sql
from tests.postgres import find_binaries, running_server
from tests.web.server import serving

CLIENTS = 50
IMPORT_SHARE = 0.2
RECORDS = 5
REPEATS = 300
RUN = {"column": "DB-5ms", "scale": "alkane"}


class Client:
    """One kept-alive connection. It is leaner than httpx, and shares the server's cores."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self._connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=170)
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, route: str, body: object = None) -> tuple[int, Any, float]:
        """The status, the JSON and the milliseconds of one request."""
        start = time.perf_counter()
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        self._connection.request(method, f"/api/v1/{route}", data, self._headers)
        response = self._connection.getresponse()
        content = response.read()
        return response.status, json.loads(content), 1000 * (time.perf_counter() - start)

    def close(self) -> None:
        self._connection.close()


def one_peak(chance: random.Random) -> dict[str, Any]:
    return {"peaks": [{"ri": chance.uniform(900, 3500)}], **RUN}


def spread(times: list[float]) -> list[str]:
    """The median and the 95th percentile."""
    return [f"{statistics.median(times):,.1f}", f"{statistics.quantiles(times, n=20)[-1]:,.1f}"]


def median(cell: object) -> float:
    """The first figure in a table's cell."""
    return float(str(cell).partition(" ")[0].replace(",", ""))


def latency(url: str) -> list[str]:
    """The first identification, which reads the library, then alternate /health and /identify."""
    chance, times = random.Random(0), defaultdict(list)
    with closing(Client(url)) as client:
        first = client.call("identify", one_peak(chance))[2]
        for _ in range(REPEATS):
            for route, body in ("health", None), ("identify", one_peak(chance)):
                status, answer, taken = client.call(route, body)
                if status != 200 or (body and not answer["rows"][0]["compound"]):
                    raise SystemExit(f"/{route} answered {status}: {answer}")
                times[route].append(taken)
    return [f"{first:,.0f}", *spread(times["identify"]), *spread(times["health"])]


def load(url: str, library: str, compounds: int, seconds: float) -> list[object]:
    """Each client is a lab that asks again as soon as it is answered. One more watches /health."""
    labs = [f"Load {number}" for number in range(CLIENTS)]
    tokens = [create_token(lab, library=library).rows[0]["token"] for lab in labs]
    times, statuses, sent = defaultdict(list), [], set()
    true, end = true_indices(compounds), time.monotonic() + seconds

    def work(number: int) -> None:
        chance = random.Random(number)
        unused = chance.sample(range(compounds), compounds)
        with closing(Client(url, tokens[number])) as client:
            route = ""
            while time.monotonic() < end:
                wrote = route == "imports"
                route, body, records = "identify", one_peak(chance), []
                if chance.random() < IMPORT_SHARE:
                    records = [
                        {"name": compound_name(n), "inchikey": compound_key(n)}
                        | {"ri": round(true[n] + chance.gauss(0, 2), 1)}
                        for n in (unused.pop() for _ in range(RECORDS))
                    ]
                    route, body = "imports", {"records": records, **RUN}
                status, _answer, taken = client.call(route, body)
                statuses.append(status)
                times[route].append(taken)
                if wrote and route == "identify":
                    times["own"].append(taken)
                if status == 200:
                    sent.update((labs[number], each["inchikey"], each["ri"]) for each in records)

    def watch() -> None:
        with closing(Client(url)) as client:
            while time.monotonic() < end:
                status, _answer, taken = client.call("health")
                statuses.append(status)
                times["health"].append(taken)
                time.sleep(0.2)

    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        for future in [pool.submit(watch), *(pool.submit(work, n) for n in range(CLIENTS))]:
            future.result()
    stored = sql("SELECT lab, inchikey, ri FROM observations", library=library).rows
    lost = sent - {tuple(row.values()) for row in stored}
    logged = len(write_log(last=10**9, library=library))
    kinds = Counter(status // 100 for status in statuses)
    counts = [len(times["identify"]), len(times["imports"]), logged, kinds[4], kinds[5], len(lost)]
    waits = (" / ".join(spread(times[route])) for route in ("identify", "own", "imports", "health"))
    return [*counts, *waits]


@contextmanager
def libraries(folder: Path) -> Iterator[dict[str, str]]:
    with ExitStack() as stack:
        places = {"SQLite": str(folder / "library.sqlite")}
        if find_binaries():
            postgres = stack.enter_context(running_server())
            places["PostgreSQL"] = stack.enter_context(postgres.database())
        yield places


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=100_000)
    parser.add_argument("--seconds", type=float, default=60)
    asked = parser.parse_args()
    print_machine()
    alone, together = [], []
    with tempfile.TemporaryDirectory() as name, libraries(Path(name)) as places:
        os.environ["RIDB_CACHE"] = str(Path(name, "cache"))
        values = write_library(Path(name, "made-up.csv"), asked.entries)
        for engine, library in places.items():
            import_files(values, library=library)
            with serving(library) as server:
                alone.append([engine, *latency(server.url)])
                figures = load(server.url, library, asked.entries // 5, asked.seconds)
                together.append(row := [engine, *figures])
                row.append(f"{median(row[7]) / median(alone[-1][2]):.0f}")
                row.append(f"{median(row[9]) / median(together[0][9]):.1f}")
    print(f"One peak against {asked.entries:,} made-up entries, {REPEATS} requests, in ms\n")
    print_table(["Library", "First", "Median", "95 %", "/health median", "/health 95 %"], alone)
    print(
        f"{CLIENTS} clients for {asked.seconds:g} s on that library; {IMPORT_SHARE:.0%} of "
        f"requests import {RECORDS} records. Times are median / 95 %, in ms\n"
    )
    counts = ["Identified", "Imports", "Logged", "4xx", "5xx", "Lost values"]
    print_table(
        [
            "Library",
            *counts,
            "Identify",
            "Just after its own import",
            "Import",
            "/health",
            "Identify, times alone",
            "Import, times SQLite's",
        ],
        together,
    )
    if any(row[5] or row[6] for row in together):
        raise SystemExit("A request failed or a write was lost.")


if __name__ == "__main__":
    main()
