"""Turning the bytes of a text file into UTF-8."""

import codecs
import re
from collections.abc import Iterable

from levelwise.errors import InputError
from levelwise.model.names import fold, is_encoding
from levelwise.wording import quoted

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CODE_PAGES = (
    *(f"windows-{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "cp936", "cp949", "cp950", "cp850", "cp852", "cp866", "iso-8859-2", "mac-roman"),
)
_SAMPLE_BYTES = 2**20
ASSUMED_ENCODINGS = _CODE_PAGES[0], "iso-8859-1"
"""What a table is read as where nothing tells. The second can decode any bytes."""


def model_text(data: bytes, file: str) -> tuple[str, str]:
    """The text of a model file and its encoding, which is Unicode: nothing would confirm a guess at a code page."""
    encoding = _evident_encoding(data) or "UTF-8"
    return _decode(data, encoding, file, "Save it as UTF-8."), encoding


def xml_as_utf8(data: bytes, file: str) -> bytes:
    """An XML file's text as UTF-8. A mark outranks the declaration, which editors don't update."""
    declared = re.match(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([A-Za-z][\w.-]{0,40})""", data)
    encoding = _evident_encoding(data) or (declared[1].decode() if declared else "UTF-8")
    if not is_encoding(encoding):
        raise InputError(f"{file}, line 1: there is no encoding {quoted(encoding)}.")
    return _decode(data, encoding, file, "Save it as UTF-8, and declare that.").encode(errors="replace")


def table_as_utf8(data: bytes, file: str, encoding: str | None, names: Iterable[str]) -> tuple[bytes, str]:
    """A table's text as UTF-8, and the encoding that it had. `names` are those that the table may hold."""
    encoding = _evident_encoding(data) or encoding
    if encoding is None:
        if data.isascii() or _is_utf8(data):
            return data, "UTF-8"
        encoding = _code_page(data, file, names)
    text = _decode(data, encoding, file, "It may be cut short, or need another `encoding`.")
    return text.encode(errors="replace"), encoding


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves show, if they do."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of every delimiter, digit and Latin letter.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decode(data: bytes, encoding: str, file: str, advice: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{file}, line {line}: this is not {encoding} text. {advice}") from None


def _code_page(data: bytes, file: str, names: Iterable[str]) -> str:
    """The code page in which the file spells the most of the model's names.

    Letter statistics are unreliable on a table with a handful of accents. Names are direct evidence, and are the only
    text that results depend on: if no code page brings one out, any that can decode the file will do.
    """
    wanted = {fold(name) for name in names if not name.isascii()}
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    cells = set(re.split(rb"[,;\t\r\n]", data[start : start + _SAMPLE_BYTES]))
    sample = b"\n".join(cell for cell in cells if not cell.isascii())
    pieces = {piece for name in wanted for piece in map(fold, re.split('[,;"|]', name)) if not piece.isascii()}
    spelled = {
        page: pieces.intersection(map(fold, re.split('[\n"|]', sample.decode(page, errors="replace"))))
        for page in (_CODE_PAGES if wanted else ())
    }
    best = max(spelled, key=lambda page: len(spelled[page]), default=None)
    if best is None or not spelled[best]:
        return ASSUMED_ENCODINGS[bool(re.search(rb"[\x81\x8d\x8f\x90\x9d]", data))]
    for page, spellings in spelled.items():
        if len(spellings) == len(spelled[best]) and spellings != spelled[best]:
            raise InputError(
                f"{file}: it names {quoted(min(spelled[best] - spellings))} if it is in {best}, but "
                f'{quoted(min(spellings - spelled[best]))} if in {page}. Set `encoding = "{best}"` or the other on its '
                "entry in the model file, or save it as UTF-8."
            )
    return best
