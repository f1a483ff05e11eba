"""Workbooks of each kind, as tables that hold what a person sees on the sheet."""

import io
import zipfile

from smsched.io.tables.grid.table import Table
from smsched.io.workbooks import ods, xls, xlsx
from smsched.io.workbooks.sheet import guarded
from smsched.models.errors import InputError
from smsched.models.limits import MAX_FILE_BYTES

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_COMPRESSION = 200  # real sheets shrink 10 to 30 times
_ALWAYS_FINE = 10_000_000  # unpacked bytes


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def sheets(data: bytes, name: str) -> dict[str, Table]:
    """The sheets by title, the visible ones first."""
    reader = xls if data.startswith(_OLE) else ods if "content.xml" in _members(data, name) else xlsx
    found = sorted(reader.sheets(data, name), key=lambda sheet: not sheet.visible)
    if not found:
        raise InputError(f"{name}: the workbook has no sheets")
    return {sheet.title: sheet.table(name) for sheet in found}


def _members(data: bytes, name: str) -> list[str]:
    with guarded(name, ".xlsx or .ods"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # The archive never yields more than a member claims, so the claims bound the work.
        unpacked, members = sum(member.file_size for member in archive.infolist()), archive.namelist()
    most = min(MAX_FILE_BYTES, max(_ALWAYS_FINE, _MOST_COMPRESSION * len(data)))
    if unpacked > most:
        raise InputError(
            f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, more than the limit of "
            f"{most / 1e6:,.0f} MB for a file of its size; save the tables as CSV"
        )
    if "xl/workbook.bin" in members:
        raise InputError(f"{name}: this is a binary .xlsb workbook; save it as .xlsx or CSV")
    return members
