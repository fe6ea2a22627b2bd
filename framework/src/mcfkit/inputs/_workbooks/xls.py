"""The looks of a sheet in Excel's old binary format."""

import io

from mcfkit.inputs._workbooks.looks import Looks


def read_xls(data: bytes, name: str, looks: Looks) -> None:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    looks.hidden_rows.update(row for row, about in sheet.rowinfo_map.items() if about.hidden)
    looks.hidden_columns.extend(range(place, place + 1) for place, about in sheet.colinfo_map.items() if about.hidden)
    for row in range(sheet.nrows):
        for place, cell in enumerate(sheet.row(row)):
            style = book.xf_list[cell.xf_index]
            looks.add_format((row, place), book.format_map[style.format_key].format_str, style.alignment.indent_level)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                looks.add_error((row, place), xlrd.error_text_from_code[cell.value])
