"""The risk report as an Excel workbook: its sections as values, and VaR and CVaR again as live formulas."""

import datetime
import io

import xlsxwriter

from riskcore.export.document import Section, Table
from riskcore.export.formulas import write_formulas, write_returns
from riskcore.export.report import TITLE, VERSION, Report
from riskcore.export.sheets import write_section

_CREATED = datetime.datetime(2000, 1, 1)
"""Fixed, so that the same report gives the same bytes."""


def to_workbook(report: Report) -> bytes:
    answer, *others = report.sections
    numbers = [block for block in answer.blocks if isinstance(block, Table)]
    said = [block for block in answer.blocks if not isinstance(block, Table)]
    opening = Section(TITLE, [report.subtitle, *numbers, *said, VERSION])
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:  # never a file on the server's disk
        book.set_properties({"title": TITLE, "comments": VERSION, "created": _CREATED})
        write_section(book, opening)
        live = write_formulas(book, report.analysis)
        for section in others:
            write_section(book, section)
        if live:
            write_returns(book, report.analysis)
            for section in report.records:
                write_section(book, section)
    return output.getvalue()
