"""Parsing the XML that instruments' programs export."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from ridb.hookspecs import InputError, Source

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_BARE_TYPE = re.compile(r"\A\s*<!DOCTYPE[^\[<>]{1,300}>")


def parsed_xml(source: Source, program: str, text: str | None = None) -> ElementTree.Element:
    """A program's XML, which must define no entities. ``text`` is that of a part of the file."""
    # The text is decoded already, and a file saved again may declare its old encoding.
    text = source.text() if text is None else text
    text = text[found.end() :] if (found := _DECLARATION.match(text)) else text
    remedy = "Copy or export it again."
    # A document type that is only a name, or an address, defines nothing and is never opened.
    text = _BARE_TYPE.sub("", text, count=1)
    if "<!DOCTYPE" in text:
        raise InputError(
            f"the XML has a document type, which {program} does not write",
            remedy=remedy,
            file=source.name,
        )
    source.check_size(text.count("<") - text.count("</"), 1)
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            "the XML is damaged or cut short",
            remedy=remedy,
            file=source.name,
            line=error.position[0],
        ) from None


def without_namespaces(root: ElementTree.Element) -> ElementTree.Element:
    """The tree without its namespaces. Of two attributes with one name, the last stays."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: text for key, text in element.items()}
    return root
