"""Any other XML whose repeated elements are records."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.xml_files import parsed_xml, without_namespaces
from ridb_plugins.readers.plain.nested import DEEPEST, RETENTION, Record, nested_tables, says
from ridb_plugins.readers.plain.web_page import is_stray

# The root, and the start of its first child. A CSV's header may have tags too, as in "<i>t</i>".
_START = re.compile(
    r"(?:\s*(?:<!--.*?-->|<[?!][^<>]*>?|\]>))*+\s*<(?:[\w.-]+:)?([^\W\d][\w.-]+)[^<>]*>\s*<(?=.*(?:</|/>))",
    re.DOTALL,
)
# Raw data, results whose times have no stated unit, and documents.
_NO_PEAK_TABLE = re.compile(
    r"(?:indexed)?mz(?:x?ml|data|identml|quantml)|msrun|gaml|animl|nmrml|(?:feature|consensus)(?:map|xml)"
    r"|html|svg|article|(?:pmc-)?articleset",
    re.IGNORECASE,
)
_NAMING = ("name", "Name", "key", "Key")


class XmlReader(Reader):
    name = "xml"
    description = "A table in XML: repeated elements, with children or attributes as columns"
    priority = -500

    def recognises(self, source: Source) -> bool:
        root = _START.match(source.text_head()[:8000])
        return root is not None and not _NO_PEAK_TABLE.fullmatch(root[1]) and not is_stray(source)

    def tables(self, source: Source) -> list[RawTable]:
        root = without_namespaces(parsed_xml(source, "an instrument's program"))
        # What comes twice in one sample is a list in the others too.
        repeated = {
            (parent.tag, tag)
            for parent in root.iter()
            for tag, count in Counter(child.tag for child in parent).items()
            if count > 1 or tag.lower() == "peak"
        }
        if tables := nested_tables({root.tag: _value(root, repeated, 0)}, source):
            return tables
        raise InputError(
            "this XML file holds no table",
            remedy="Export the peak table from the instrument's software as CSV or text.",
            file=source.name,
        )


def _value(element: Element, repeated: set[tuple[str, str]], depth: int) -> Any:
    """An element as JSON would hold it. Text beside attributes is their "value"."""
    text = (element.text or "").strip()
    record: Record = {
        _key(key): cell for key, cell in element.items() if key not in ("nil", "space")
    }
    if not record and not len(element):
        return text or None
    if text:
        record["value"] = text
    names = Counter(map(_name, element))
    for child in element if depth < DEEPEST else ():
        value = _value(child, repeated, depth + 1)
        if (name := _name(child)) and names[name] == 1 and name not in record:
            rest = {key: cell for key, cell in value.items() if key not in _NAMING}
            record[name] = rest if len(rest) > 1 else rest["value"]
        elif (element.tag, child.tag) not in repeated:
            record[_key(child.tag)] = value
        else:
            if isinstance(value, dict) and "value" in value and (child.text or "").strip():
                # As a record, <RI column="DB-5">932</RI> has its text in a column of its own.
                unit = {key: value.pop(key) for key in ("value", "unit", "units") if key in value}
                value[child.tag if says(child.tag, RETENTION) else " "] = unit
            if not isinstance(record.get(child.tag), list):
                record[child.tag] = []
            record[child.tag].append(value)
    # <Times> with nothing but <double>s is their list.
    only = next(iter(record.values())) if len(record) == 1 else None
    return only if isinstance(only, list) and all(isinstance(c, str) for c in only) else record


def _key(name: str) -> str:
    return name.lower() if name in ("Value", "Unit", "Units") else name


def _name(element: Element) -> str | None:
    """The name of a value that is written as <Field name="RT">5.12</Field>."""
    keys = set(map(_key, element.keys()))
    has_value = "value" in keys or bool((element.text or "").strip())
    if len(element) or not has_value or not keys <= {*_NAMING, "value", "unit", "units", "type"}:
        return None
    return next(filter(None, map(element.get, _NAMING)), None)
