"""Made-up workbooks in the forms other than xlsx. A cell may be a value and its number format."""

import io
from xml.sax.saxutils import escape, quoteattr

from tests.files.common import zipped


def _cells(row):
    return [cell if isinstance(cell, tuple) else (cell, "General") for cell in row]


def xls(sheets, change=None):
    import xlwt

    book, stream = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for at, row in enumerate(rows):
            for column, (value, code) in enumerate(_cells(row)):
                if value == "#REF!":
                    sheet.row(at).set_cell_error(column, value)
                elif value is not None:
                    sheet.write(at, column, value, xlwt.easyxf(num_format_str=code))
    if change:
        change(book)
    book.save(stream)
    return stream.getvalue()


def excel_xml(sheets):
    """A sheet is its rows, or its XML."""
    codes, parts = {}, []
    for name, rows in sheets.items():
        lines = []
        for row in () if isinstance(rows, str) else rows:
            cells = "".join(
                f'<Cell ss:Index="{at}" ss:StyleID="s{codes.setdefault(code, len(codes))}">'
                f'<Data ss:Type="{"String" if isinstance(value, str) else "Number"}">'
                f"{escape(str(value))}</Data></Cell>"
                for at, (value, code) in enumerate(_cells(row), 1)
                if value is not None
            )
            lines.append(f"<Row>{cells}</Row>\n")
        body = rows if isinstance(rows, str) else f"<Table>{''.join(lines)}</Table>"
        parts.append(f'<Worksheet ss:Name="{name}">{body}</Worksheet>')
    styles = "".join(
        f'<Style ss:ID="s{number}"><NumberFormat ss:Format={quoteattr(code)}/></Style>'
        for code, number in codes.items()
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f"<Styles>{styles}</Styles>{''.join(parts)}</Workbook>"
    )


def ods_parts(sheets):
    """A sheet is its rows, or their XML."""

    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" o:value="{value}'
        filled = f'<t:table-cell o:value-type="{kind}"><p>{escape(str(value))}</p></t:table-cell>'
        return "<t:table-cell/>" if value is None else filled

    rest = '<t:table-cell t:number-columns-repeated="16000"/>'
    end = f'<t:table-row t:number-rows-repeated="1048000">{rest}</t:table-row>'
    tables = ""
    for name, rows in sheets.items():
        lines = (f"<t:table-row>{''.join(map(cell, row))}{rest}</t:table-row>" for row in rows)
        body = rows if isinstance(rows, str) else "".join(lines)
        tables += f'<t:table t:name="{name}">{body}{end}</t:table>'
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    return {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": f'<o:all xmlns:o="office" xmlns:t="table">{body}</o:all>'.encode(),
    }


def ods(sheets):
    return zipped(ods_parts(sheets))


def web_page(sheets):
    def line(row):
        return "".join(f"<td>{'&nbsp;' if c is None else escape(str(c))}" for c in row)

    tables = (
        f"<h2>{name}</h2><table>" + "".join(f"<tr>{line(row)}\n" for row in rows) + "</table>"
        for name, rows in sheets.items()
    )
    return f"<html><head><title>RT</title><style>td {{}}</style></head>{''.join(tables)}</html>"
