"""Fuzz the parsers: any input must give a result or a ridb error, and in good time.

    python -m tests.fuzz FOLDER [--seconds N] [TARGET...]   # needs atheris
    python -m tests.fuzz FOLDER --stretch [TARGET...]

The first form mutates the made-up files, guided by coverage. The second repeats short pieces of
them many times over, which finds work that grows faster than the input. Each distinct fault is
saved in FOLDER, as the input and its traceback. Make a test of each.
"""

import argparse
import contextlib
import hashlib
import importlib
import io
import itertools
import os
import random
import re
import resource
import signal
import subprocess
import sys
import time
import traceback
import warnings
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FORMATS = ROOT / "tests" / "fixtures" / "formats"
AWKWARD = ROOT / "tests" / "fixtures" / "awkward"
EXAMPLES = ROOT / "seeds" / "ridb_seeds" / "examples"
# CPU seconds for one input, and the bytes that a stretched one gains.
PATIENCE, STRETCH = 5, 100_000
MEGABYTES = 1_500

# Each target's seeds: patterns among the made-up files, or texts.
FILES = {
    "plain": ("made-up-spreadsheet.csv", "run*.csv", "*hits*.csv", "side*", "blocks*", "chromel*"),
    "reports": ("printed-report.txt", "further-hits.csv", "table-per-quantity.csv"),
    "ladders": ("ladder*", "alkanes.cal", "msdial-alkanes.txt"),
    "chemstation": ("*.D/*", "epatemp.txt", "external-standard.txt", "chemstation*"),
    "exports": ("shimadzu*", "masshunter*", "openlab*", "chromatof*"),
    "features": ("*msdial*", "mzmine*", "xcms*", "aplcms*", "alkanes.cal", "andi.cdf"),
    "spectra": ("*.msp", "*.msl", "*.mgf", "*.sdf", "MSBNK*", "amdis*"),
    "articles": ("*article*.xml",),
}
PARSERS = {
    "ridb.core.chemistry.identifiers": ("tidy", "clean_cas", "clean_inchikey", "name_key"),
    "ridb.core.chemistry.formulas": ("parse_formula",),
    "ridb.core.chemistry.derivatives": ("clean_derivative", "split_derivative", "added_elements"),
    "ridb.core.chromatography.eluents": ("parse_eluent", "eluent_doubt"),
    "ridb.core.chromatography.acidity": ("ph_of_additives",),
    "ridb.core.chromatography.phases": ("resolve_phase",),
    "ridb.core.chromatography.scales": ("find_scale", "carbon_label", "is_marker"),
    "ridb.simulation.gradient": ("parse_gradient",),
}
WORDS = (
    *("L-Alanine (2TMS) [major]", "3 TMS; 1 MEOX", "C10H16O", "(CH3)3[13C]OH", "64-17-5", "n-C12"),
    *("DB-5ms 30 m x 0.25 mm", "60% MeCN, 10 mM ammonium formate pH 3.5", "methanol/water 70:30"),
    *("0:5, 10:95, 12:95", "0.1% formic acid", "methyl dodecanoate", "(E)-\u03b2-ocimene"),
)
CELLS = ("NaN", "inf", "-1", "0", "1e308", "1e-320", "9" * 20, "1,234", "#REF!", "\u0663", "\u00b2")
FORMAT_TARGETS = ("chemstation", "exports", "features", "spectra", "articles", "folders")
FORMS = ("json", "xml", "html", "excel-xml", "xls", "ods")
TARGETS = (*FILES, *FORMS, "folders", "workbook", "encodings", "words")


def read(name, data):
    from ridb.core.errors import PluginError, RidbError
    from ridb.core.inputs import Upload
    from ridb.files.peak_files import read_peaks
    from ridb.files.records import read_records

    for reader in (read_peaks, lambda file: list(read_records(file))):
        try:
            result = reader(Upload(name, data))
        except PluginError:
            raise
        except RidbError:
            continue
        for warning in getattr(result, "warnings", ()):
            assert not warning.startswith("The reader "), warning


def unzipped(parts):
    """Files as one input, so that a mutation changes their content and not a checksum."""
    return b"\f".join(name.encode() + b"\v" + data for name, data in parts.items())


def zipped(data):
    stream = io.BytesIO()
    parts = dict(part.partition(b"\v")[::2] for part in data.split(b"\f"))
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            if 0 < len(name) < 200 and 0 not in name:
                archive.writestr(name.decode("latin-1"), content)
    return stream.getvalue()


def attempt(target, data):
    """Give one input to a target. Whatever this raises is a fault."""
    from ridb.core.errors import InputError, RidbError
    from ridb.core.inputs import Upload
    from ridb.core.options.reading import ReadOptions
    from ridb.files.ladder_files import ladder_tables

    if target == "words":
        for module, names in PARSERS.items():
            for name in names:
                with contextlib.suppress(RidbError):
                    getattr(importlib.import_module(module), name)(data.decode(errors="replace"))
    elif target == "ladders":
        with contextlib.suppress(InputError):
            ladder_tables(Upload("ladder.txt", data), ReadOptions())
    elif target in ("folders", "workbook", "ods"):
        is_run = target == "folders" and b".tsv" not in data
        read("run.D.zip" if is_run else "run.zip", zipped(data))
    else:
        read("run.txt", data)


def seeds(target):
    if target == "words":
        return [word.encode() for word in WORDS]
    if target == "encodings":
        text = "name,rt\n\u03b1-pinene,5.5\nEssigsäure,6\nлимонен,7\n樟脑,8\n"
        pages = ("cp1253", "cp932", "gbk", "cp949", "cp850", "cp1251", "utf-16")
        return [text.encode(page, "ignore") for page in pages]
    if target == "folders":
        folders = (FORMATS / "gc.D", FORMATS / "msd.D", FORMATS / "report" / "9001")
        return [unzipped({p.name: p.read_bytes() for p in folder.iterdir()}) for folder in folders]
    if target == "workbook":
        return [_workbook()]
    if target in FORMS:
        return [seed.encode() if isinstance(seed, str) else seed for seed in _forms(target)]
    tops = (FORMATS, AWKWARD, EXAMPLES)
    found = (path for glob in FILES[target] for top in tops for path in top.glob(glob))
    return [path.read_bytes() for path in found]


def _workbook():
    from openpyxl import Workbook

    book, stream = Workbook(), io.BytesIO()
    for row in (["lab", "name", "rt"], ["A", "#REF!", 5.5], [None, "b", 0.004], [7, "c", "=C2"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    for cell, style in (("C2", '0.0 "s"'), ("C3", "mm:ss.0"), ("A4", "000")):
        book.active[cell].number_format = style
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:
        names = (name for name in archive.namelist() if "theme" not in name and "Props" not in name)
        return unzipped({name: archive.read(name) for name in names})


def _forms(target):
    from tests.files import other_forms as forms

    rows = [["lab", "name", "rt"], ["A", "#REF!", 5.5], [None, "b", 6]]
    styled = {"s": [*rows, [(7, "000"), "c", (0.004, "mm:ss.0")]], "t": rows}
    if target == "xls":
        whole = forms.xls(styled, lambda book: book.get_sheet(0).merge(1, 2, 0, 0))
        return [whole, whole[512:-1024].rstrip(b"\0") + bytes(4)]
    if target == "ods":
        return [unzipped(forms.ods_parts({"s": rows}))]
    if target == "excel-xml":
        return [forms.excel_xml(styled).replace("<Cell", '<Cell ss:MergeDown="1"', 1)]
    return {
        "json": [
            '{"unit":"s","samples":[{"name":"a","peaks":[{"rt":{"value":5,"unit":"s"},"area":1}]},'
            '{"name":"b","rt":[1.5,2],"area":[3,4]}]}',
            '{"name":"a","ri":{"DB-5":932,"DB-WAX":1025}}\n{"name":"b","ri":{"DB-5":null}}',
            '{"columns":["rt","name"],"data":[[5,"a"],[6,true]],"alkanes":{"8":3,"9":4,"10":5}}',
            '{"rt":{"0":5,"1":6},"name":{"0":"a","1":"b"}}',
        ],
        "xml": [
            '<?xml version="1.0"?><!-- c --><All><Sample name="a"><Peak rt="5"><Area unit="pA">1'
            '</Area></Peak><Peak rt="6"><F name="Name">b&amp;</F></Peak></Sample><Sample/></All>'
        ],
        "html": [
            forms.web_page({"s": rows, "t": rows}),
            "<table><tr><td><p>Sample: a</p><!-- c --><table><tr><th rowspan=2>Name<th colspan=2>RI"
            "<tr><th>Exp.<th>Lit.<tr><td>a<br>b<td>1024<sup>a</sup><td>1020</table></table>",
        ],
    }[target]


class TooSlow(BaseException):
    """Not an Exception, so that no reader's guard takes it for a crash."""


def _interrupt(*_):
    raise TooSlow


def record(target, data, folder):
    """Try an input, and save it if it shows a fault that is new."""
    signal.signal(signal.SIGVTALRM, _interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            attempt(target, data)
    except (Exception, TooSlow) as error:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if "ridb" in frame.filename][-1:]
        words = [word for word in str(error).split()[:7] if not any(map(str.isdigit, word))]
        kind = repr((type(error), [frame.line for frame in own], words))
        path = folder / f"{target}-{hashlib.sha256(kind.encode()).hexdigest()[:8]}.fault"
        if not path.exists():
            path.write_bytes(data)
            path.with_suffix(".txt").write_text(traceback.format_exc(), encoding="utf-8")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def stretch(target, folder, tries):
    chance, found = random.Random(), seeds(target)
    for _ in range(tries if found else 0):
        data = chance.choice(found)
        at = chance.randrange(len(data))
        piece = data[at : at + chance.choice((1, 1, 2, 3, 8, 40))]
        record(target, data[:at] + piece * (STRETCH // len(piece)) + data[at:], folder)


def dictionary(found):
    """The seeds' words and some awkward cells, as libFuzzer reads them."""
    words = {word for data in found for word in re.findall(rb"[A-Za-z][\w.%#/]{1,20}", data)}
    words |= {cell.encode() for cell in CELLS}
    return "".join('"{}"\n'.format("".join(map("\\x{:02x}".format, w))) for w in sorted(words))


def mutate(target, folder, seconds):
    import atheris
    from atheris.import_hook import HookManager

    corpus, found = folder / target, seeds(target)
    corpus.mkdir(exist_ok=True)
    (words := corpus.with_suffix(".dict")).write_text(dictionary(found))
    # A format's own reader guides it, or most of the time would go to plain tables.
    guides = {"ridb_plugins"} if target in FORMAT_TARGETS + FORMS else {"ridb", "ridb_plugins"}
    # Tracing comparisons adds a third to the time, and sees nothing of a regular expression.
    with HookManager(guides, set(), enable_loader_override=True, trace_dataflow=False):
        for number, data in enumerate(found):
            (corpus / f"seed-{number}").write_bytes(data)
            with contextlib.suppress(Exception):
                attempt(target, data)
    # libFuzzer's own limit is by the clock, which gives little on a busy machine.
    end, runs = time.process_time() + seconds, itertools.count(1)

    def one(data):
        record(target, data, folder)
        count = next(runs)
        if time.process_time() > end:
            print(f"{target}: {count:,} runs", flush=True)
            os._exit(0)

    flags = [f"-dict={words}", "-max_len=8000"]
    flags += [f"-rss_limit_mb={MEGABYTES}", f"-malloc_limit_mb={MEGABYTES}"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={folder}/{target}-", *flags], one)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("targets", nargs="*", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=int, default=180, help="of CPU, for each target")
    parser.add_argument("--stretch", type=int, nargs="?", const=200, metavar="TRIES")
    given = parser.parse_intermixed_args()
    # libFuzzer looks at the memory only once a second, which is too late for one huge request.
    ceiling = 2 * MEGABYTES << 20
    resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))
    given.folder.mkdir(parents=True, exist_ok=True)
    for target in given.targets or TARGETS:
        if given.stretch:
            stretch(target, given.folder, given.stretch)
        elif len(given.targets) == 1:
            mutate(target, given.folder, given.seconds)
        else:  # libFuzzer ends the process that it runs in
            options = [str(given.folder), target, f"--seconds={given.seconds}"]
            subprocess.run([sys.executable, "-m", "tests.fuzz", *options], check=False)
    faults = sorted(given.folder.glob("*.fault"))
    print(*faults, f"{len(faults)} faults", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
