"""What a file is, by its content, and the way into a compressed one."""

import re
import zipfile
import zlib
from typing import Any

import pyarrow as pa

from ._decoding import unicode_form
from ._inflation import CODECS, inflated, require_plausible

_START = 4096
_MAX_LAYERS = 3

# By the bytes that a file starts with. The first that fits is taken.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "xz": rb"\xfd7zXZ\x00",
    "lz4": rb"\x04\x22\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "feather": rb"ARROW1\x00|FEA1\x00",
    "arrow stream": rb"\xff\xff\xff\xff",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "a PDF document": rb"%PDF-",
    "an SQLite database": rb"SQLite format 3\x00",
    "a DuckDB database": rb".{8}DUCK\W",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\x00-\x08\x0a-\x1f].*\x00",
    "an SPSS file": rb"\$FL[23]",
    "a Stata file": rb"<stata_dta>",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "an R data file": rb"RD[XA]\d\n|X\n\x00\x00\x00",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\x00 ]",
}
# By the text that it starts with.
_OPENINGS = {
    "json": r'((#|//|```).*\s*)*(\{\s*["}]|\[\s*[\[\]{])',
    "an XML or HTML document": r"<(\?xml|!doctype|!--|html|table|\w+( [^>]*)?>\s*<\w)",
    "an RTF document": r"\{\\rtf",
    "a YAML document": r"---[ \t]*\r?\n[\w-]+[: ]|- \w+: ",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c\x1d]")


def unpacked(file: pa.NativeFile) -> tuple[pa.NativeFile, str]:
    """Return the file under any compression, and its format.

    That is "text", a format that we read, or words for one that we do not.
    """
    size = file.size()
    content: Any
    for _ in range(_MAX_LAYERS + 1):
        found = format_of(file)
        file.seek(0)
        if found in CODECS:
            content = inflated(file, found, size)
        elif found == "zip" and isinstance(inside := _in_archive(file, size), str):
            return file, inside
        elif found == "zip":
            content = inside
        else:
            return file, found
        file = pa.BufferReader(content)
    raise ValueError(f"it is compressed more than {_MAX_LAYERS} times over. Unpack it.")


def format_of(file: pa.NativeFile) -> str:
    start = file.read_at(min(_START, file.size()), 0)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return name
    text = start.decode(unicode_form(start) or "latin-1", "ignore").lstrip(
        "\ufeff \t\r\n"
    )
    for name, opening in _OPENINGS.items():
        if re.match(opening, text, re.IGNORECASE):
            return name
    # Some programs pad the end of a text file with zeros, or leave in a stray one.
    text = text.rstrip("\0")
    binary = len(_CONTROL.findall(text)) > max(2, len(text) / 50)
    return "binary data of an unknown kind" if binary else "text"


def _in_archive(file: pa.NativeFile, outermost: int) -> bytes | str:
    """Return the one file inside or, if the archive is a format itself, that."""
    try:
        with zipfile.ZipFile(file) as archive:
            require_plausible(
                sum(own.file_size for own in archive.infolist()), outermost
            )
            names = archive.namelist()
            if (
                any(name.startswith("xl/workbook.") for name in names)
                or "content.xml" in names
            ):
                return "workbook"
            if "[Content_Types].xml" in names:
                return "an Office document that is not a workbook"
            if "twosample_sk.json" in names:
                return "a saved detector or monitor"
            names = [n for n in names if not re.search(r"/$|(^|/)(\.|__MACOSX/)", n)]
            if len(names) != 1:
                raise ValueError(
                    f"it is an archive of {len(names)} files ({', '.join(names[:5])}), "
                    "and must hold one table. Unpack it, and name a file or a folder."
                )
            return archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise ValueError(
            f"it is a workbook or an archive that cannot be opened ({error})."
        ) from None
