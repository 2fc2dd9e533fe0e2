"""Which image formats are read, and how to know the others by name."""

from contextlib import suppress
from pathlib import Path, PurePath

from ..._errors import IQAError

FORMATS_READ = "AVIF, BMP, GIF, HEIC, JPEG, JPEG 2000, JPEG XL, NumPy's .npy, PNG, PNM, TIFF and WebP"
RAW = "camera RAW"
READ_SUFFIXES = """apng avif bmp dib gif heic heif hif j2c j2k jfif jp2 jpe jpeg jpf jpg jpx jxl mpo
    npy pbm pfm pgm png pnm ppm tif tiff webp""".split()  # noqa: SIM905
_UNREAD = {
    RAW: "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f",
    "DICOM": "dcm dicom ima",
    "NIfTI": "nii nii.gz",
    "MetaImage": "mha mhd",
    "FITS": "fits fts",
    "Microscope": "czi lif nd2",
    "OpenEXR": "exr",
    "Radiance HDR": "hdr",
    "JPEG XR": "jxr wdp hdp",
    "JPEG-LS": "jls",
    "Photoshop": "psd psb",
    "GIMP": "xcf",
    "SVG": "svg svgz",
    "Sun raster": "ras",
    "Icon": "ico icns",
}
_NAMED_AS_SUFFIX = ("BPG", "DDS", "DPX", "EPS", "NRRD", "PAM", "PCX", "QOI", "SGI", "TGA")
_UNREAD_SUFFIXES = {suffix: kind for kind, suffixes in _UNREAD.items() for suffix in suffixes.split()}
_UNREAD_SUFFIXES |= {kind.lower(): kind for kind in _NAMED_AS_SUFFIX}
_UNREAD_SIGNATURES = (
    (128, b"DICM", "DICOM"),
    (0, (b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"FUJIFILMCCD", b"FOVb", b"\0MRM"), RAW),
    (4, b"ftypcrx ", RAW),
    (6, b"HEAPCCDR", RAW),
    (8, b"CR\x02\0", RAW),
    (0, b"\x76\x2f\x31\x01", "OpenEXR"),
    (0, (b"#?RADIANCE", b"#?RGBE"), "Radiance HDR"),
    (0, b"PF\n", "Colour PFM"),
    (0, b"II\xbc", "JPEG XR"),
    (0, b"%PDF", "PDF"),
)
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
HEAD = 132  # bytes that hold any signature


def without_suffix(name: str) -> str:
    """Only an image's suffix is taken off, so that the name blur_0.5 stays whole."""
    stem, dot, suffix = name.rpartition(".")
    return stem if dot and suffix.lower() in READ_SUFFIXES else name


def unread_by_name(path: str | PurePath) -> str | None:
    """The format, if the file's name is that of an image which we do not read."""
    name = PurePath(path).name.lower()
    return _UNREAD_SUFFIXES.get("nii.gz" if name.endswith(".nii.gz") else PurePath(name).suffix[1:])


def unread_by_content(head: bytes) -> str | None:
    if head.startswith((b"\xff\xd8\xff", b"\x89PNG", b"BM")):  # a later signature could be pixels or a comment
        return None
    return next((kind for offset, start, kind in _UNREAD_SIGNATURES if head.startswith(start, offset)), None)


def not_read(name: str, kind: str) -> IQAError:
    advice = "Their preview is not the photograph. Develop it" if kind == RAW else "Convert it"
    return IQAError(f"{name}: {kind} files are not read. {advice} to TIFF or PNG.")


def format_in_folder(path: Path) -> str | None:
    """The name of an image format that we do not read, "" for one that we do, and None for any other file."""
    suffix = path.suffix[1:].lower()
    if suffix in READ_SUFFIXES:
        return ""
    if suffix and not suffix.isdecimal():
        return unread_by_name(path)
    # Scanners name DICOM files by number, and downloads lose their suffix.
    head = b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(HEAD)
    if kind := unread_by_content(head):
        return None if kind == "PDF" else kind
    return "" if head.startswith((b"\xff\xd8\xff", b"\x89PNG", *TIFF_SIGNATURES)) else None
