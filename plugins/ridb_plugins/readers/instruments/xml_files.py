"""Parsing the XML that instruments' programs export."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from ridb.hookspecs import InputError, Source

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")


def parsed_xml(source: Source, program: str) -> ElementTree.Element:
    """A program's XML, which must have no document type."""
    # The text is decoded already, and a file saved again may declare its old encoding.
    text = source.text()
    text = text[found.end() :] if (found := _DECLARATION.match(text)) else text
    remedy = "Copy or export it again."
    if "<!DOCTYPE" in text:
        raise InputError(
            f"the XML has a document type, which {program} does not write",
            remedy=remedy,
            file=source.name,
        )
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            "the XML is damaged or cut short",
            remedy=remedy,
            file=source.name,
            line=error.position[0],
        ) from None
