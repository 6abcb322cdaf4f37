"""The same pixels saved every way, by the libraries that users would save them with."""

import gzip
import struct
import zlib
from pathlib import Path

import av
import h5py
import nibabel
import nrrd
import numpy as np
import png
import pydicom
import tifffile
from PIL import Image
from scipy.io import savemat

from unspeckle.golden import Size

PATIENT = "Secret^Name"
METAIMAGE_TYPES = {"B": "MET_UCHAR", "H": "MET_USHORT", "h": "MET_SHORT"}


def dicom(path, pixels, kind="MONOCHROME2", bits=None, syntax=None, bare=False, **fields):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID, dataset.PatientName = pydicom.uid.UltrasoundImageStorage, PATIENT
    dataset.set_pixel_data(pixels, kind, bits or 8 * pixels.itemsize)
    if kind == "PALETTE COLOR":
        for colour in ("Red", "Green", "Blue"):
            setattr(dataset, f"{colour}PaletteColorLookupTableDescriptor", [256, 0, 16])
            table = (np.arange(255, -1, -1) * 257).astype("<u2").tobytes()
            setattr(dataset, f"{colour}PaletteColorLookupTableData", table)
    dataset.update(fields)
    if syntax:
        dataset.compress(syntax)
    if bare:
        del dataset.file_meta
    dataset.save_as(path, enforce_file_format=not bare, **({"implicit_vr": True} if bare else {}))


def pillow(kind, mode=None, **options):
    def save(path, pixels):
        image = Image.fromarray(pixels)
        if (kind, image.mode) == ("PPM", "I;16"):
            image = image.convert("I")  # The oldest Pillow allowed writes 16 bits only from this.
        (image.convert(mode) if mode else image).save(path, kind, **options)

    return save


def turned(kind, orientation, stored):
    def save(path, pixels):
        exif = Image.Exif()
        exif[0x0112] = orientation
        Image.fromarray(pixels).transpose(stored).save(path, kind, exif=exif)

    return save


def into_file(function):
    def save(path, pixels):
        with Path(path).open("wb") as file:
            function(file, pixels)

    return save


def rgb(pixels):
    return np.stack([pixels] * 3, axis=-1)


def metaimage(path, pixels, *, compressed=False, beside=False, **fields):
    data = pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()
    data = zlib.compress(data) if compressed else data
    header = (
        f"ObjectType = Image\nNDims = {pixels.ndim}\nCompressedData = {compressed}\n"
        f"BinaryDataByteOrderMSB = True\nDimSize = {' '.join(map(str, pixels.shape[::-1]))}\n"
        f"ElementType = {METAIMAGE_TYPES[pixels.dtype.char]}\n"
        + "".join(f"{key} = {value}\n" for key, value in fields.items())
        + f"ElementDataFile = {'data.raw' if beside else 'LOCAL'}\n"
    )
    if beside:
        path.with_name("data.raw").write_bytes(data)
    path.write_bytes(header.encode() + (b"" if beside else data))


def nrrd_file(**header):
    return into_file(lambda file, pixels: nrrd.write(file, pixels, dict(header), index_order="C"))


def nifti(kind=nibabel.Nifti1Image, packed=False):
    def save(path, pixels):
        data = kind(pixels.T, np.eye(4)).to_bytes()
        path.write_bytes(gzip.compress(data) if packed else data)

    return save


def hdf5(path, pixels):
    with h5py.File(path, "w") as file:
        file.create_dataset("US/data", data=pixels, compression="gzip")
        file["US/probe"] = np.arange(3)


def clarius(path, lines, sample_bytes=1):
    """`lines` is (frames, lines, numbers). Frames are 30 ms apart."""
    count, rows, numbers = lines.shape
    samples = numbers * lines.itemsize // sample_bytes
    frames = (struct.pack("<q", 30_000_000 * n) + each.tobytes() for n, each in enumerate(lines))
    path.write_bytes(struct.pack("<5i", 1, count, rows, samples, sample_bytes) + b"".join(frames))


def encapsulated_dicom(path, pixels, syntax, fragments, **fields):
    dicom(path, pixels, **fields)
    dataset = pydicom.dcmread(path)
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.PixelData = pydicom.encaps.encapsulate(fragments, has_bot=False)
    dataset["PixelData"].is_undefined_length, dataset["PixelData"].VR = True, "OB"
    dataset.save_as(path)


def h264_dicom(path, cine):
    video("h264", "libx264rgb", "rgb24", qp="0")(path, cine)
    stream = path.read_bytes()
    encapsulated_dicom(
        path, rgb(cine), pydicom.uid.MPEG4HP41, [stream[:100], stream[100:]], kind="RGB"
    )


def mat73(path, pixels):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["scan"], file["fs"] = pixels.T, np.ones((1, 1))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def text(delimiter, *, form="{}", above="", encoding="utf-8", newline="\n"):
    def save(path, pixels):
        rows = (delimiter.join(form.format(value) for value in row) for row in pixels.tolist())
        path.write_text(above + "\n".join(rows) + "\n", encoding=encoding, newline=newline)

    return save


def readmemh(path, pixels):
    path.write_text("@0\n" + "".join(f"{value:x} // a sample\n" for value in pixels.ravel()))
    return {"shape": Size.of(pixels)}


def raw(dtype, name):
    def save(path, pixels):
        path.write_bytes(b"\x89PNG!" + pixels.astype(dtype).tobytes())
        return {"shape": Size.of(pixels), "dtype": name, "offset": 5}

    return save


def video(kind, codec, pixel_format, **options):
    def save(path, cine):
        with av.open(path, "w", format=kind) as container:
            stream = container.add_stream(codec, 25, options)
            stream.height, stream.width, stream.pix_fmt = *cine.shape[1:], pixel_format
            for frame in cine:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(rgb(frame), "rgb24")))
            container.mux(stream.encode())

    return save


def folder(path, cine):
    path.mkdir()
    (path / "notes.txt").write_text("probe 5")
    for number, frame in enumerate(cine, 8):
        Image.fromarray(frame).save(path / f"frame{number}.png")


EITHER_DEPTH = {
    "png": pillow("PNG"),
    "tiff": pillow("TIFF"),
    "tiff, LZW": pillow("TIFF", compression="tiff_lzw"),
    "tiff, big-endian": lambda path, p: tifffile.imwrite(path, p, byteorder=">"),
    "tiff, white is zero": lambda path, p: tifffile.imwrite(path, ~p, photometric="miniswhite"),
    "tiff, planar RGB": lambda path, p: tifffile.imwrite(
        path, np.stack([p] * 3), photometric="rgb", planarconfig="separate"
    ),
    "tiff, floats": lambda path, p: tifffile.imwrite(path, p.astype(np.float32)),
    "png, RGB": into_file(
        lambda f, p: png.from_array(rgb(p).reshape(len(p), -1), f"RGB;{8 * p.itemsize}").write(f)
    ),
    "pgm": pillow("PPM"),
    "dicom": dicom,
    "dicom, MONOCHROME1": lambda path, p: dicom(path, ~p, "MONOCHROME1"),
    "dicom, RLE": lambda path, p: dicom(path, p, syntax=pydicom.uid.RLELossless),
    "dicom, JPEG 2000": lambda path, p: dicom(path, p, syntax=pydicom.uid.JPEG2000Lossless),
    "dicom, no preamble": lambda path, p: dicom(path, p, bare=True),
    "npy": into_file(np.save),
    "npy, doubles by columns": into_file(lambda f, p: np.save(f, np.asfortranarray(p, float))),
    "npy, RGB": into_file(lambda f, p: np.save(f, rgb(p))),
    "npz": into_file(lambda f, p: np.savez_compressed(f, scan=p, times=np.arange(9))),
    "mat": into_file(lambda f, p: savemat(f, {"b": p.astype(float), "fs": 40e6, "note": "x"})),
    "mat 7.3": mat73,
    "mha": metaimage,
    "mha, compressed": lambda path, p: metaimage(path, p, compressed=True),
    "mhd": lambda path, p: metaimage(path, p, beside=True),
    **{f"nrrd, {each}": nrrd_file(encoding=each) for each in ("raw", "gzip", "bzip2", "ascii")},
    "nifti": nifti(),
    "nifti 2, gzipped": nifti(nibabel.Nifti2Image, packed=True),
    "hdf5": hdf5,
    "csv": text(","),
    "csv, European": text(
        ";", form="{},0", above="sep=;\nMessung 3\n\n", encoding="utf-8-sig", newline="\r\n"
    ),
    "csv, quoted": text(",", form='"{}"'),
    "Excel's Unicode text": text("\t", encoding="utf-16"),
    "MATLAB's -ascii": text("  ", form=" {:.7e}", above="% saved today\n"),
    "readmemh": readmemh,
    "raw, big-endian": raw(">u2", "u16be"),
    "raw, floats": raw("<f4", "float32"),
}
EIGHT_BITS = {
    **{f"png, {mode}": pillow("PNG", mode) for mode in ("RGBA", "LA", "P")},
    **{f"tiff, {mode}": pillow("TIFF", mode) for mode in ("RGB", "RGBA", "P")},
    **{f"bmp, {mode}": pillow("BMP", mode) for mode in ("L", "RGB")},
    "tiff, RGB in LZW": pillow("TIFF", "RGB", compression="tiff_lzw"),
    "gif": pillow("GIF"),
    "png, EXIF 6": turned("PNG", 6, Image.Transpose.ROTATE_90),
    **{
        f"tiff, orientation {n}": turned("TIFF", n, Image.Transpose[name])
        for n, name in enumerate(
            (
                "FLIP_LEFT_RIGHT",
                "ROTATE_180",
                "FLIP_TOP_BOTTOM",
                "TRANSPOSE",
                "ROTATE_90",
                "TRANSVERSE",
                "ROTATE_270",
            ),
            2,
        )
    },
    "dicom, RGB": lambda path, p: dicom(path, rgb(p), "RGB"),
    "dicom, YBR": lambda path, p: dicom(path, np.stack([p, *[0 * p + 128] * 2], -1), "YBR_FULL"),
    "dicom, palette": lambda path, p: dicom(path, ~p, "PALETTE COLOR"),
    "mat, RGB": into_file(lambda f, p: savemat(f, {"b": rgb(p)})),
    "raw": raw("u1", "u8"),
}
CINES = {
    "tiff": lambda path, cine: tifffile.imwrite(path, cine, photometric="minisblack"),
    "gif": lambda path, c: Image.fromarray(c[0]).save(
        path, "GIF", save_all=True, append_images=map(Image.fromarray, c[1:])
    ),
    "dicom": dicom,
    "npy": into_file(np.save),
    "mat": into_file(lambda f, cine: savemat(f, {"c": np.moveaxis(cine, 0, -1)})),
    "mha": metaimage,
    "raw": raw("u1", "u8"),
    "avi": video("avi", "ffv1", "bgr0"),
    "mp4": video("mp4", "libx264rgb", "rgb24", qp="0"),
    **{kind: video(kind, "ffv1", "bgr0") for kind in ("matroska", "nut")},
    "mov": video("mov", "png", "rgb24"),
    "dicom, H.264": h264_dicom,
    "tiff, one directory": lambda path, c: tifffile.imwrite(path, c, imagej=True, truncate=True),
    "tiff, planes": lambda path, cine: tifffile.imwrite(
        path, cine, photometric="minisblack", planarconfig="separate"
    ),
    "nrrd": nrrd_file(kinds=["domain", "domain", "list"]),
    "nifti": nifti(packed=True),
    "hdf5": hdf5,
    "clarius": lambda path, cine: clarius(path, cine.swapaxes(1, 2)),
    "folder": folder,
}


def words(path, values, form):
    """One to a line, as a test bench writes them."""
    path.write_text("".join(f"{value:{form}}\n" for value in np.ravel(values).tolist()))


def ultrasonix(path, kind, frames, *, tagged=False, rate=25):
    """`frames` are as stored: (frames, lines, samples), or else (frames, rows, columns[, 4])."""
    count, *sides = frames.shape[:3]
    width, height = sides if kind in (2, 16) else sides[::-1]
    bits = 8 * frames[0, 0, 0].nbytes
    header = struct.pack("<19i", kind, count, width, height, bits, *[7] * 11, rate, 64, 0)
    tags = (struct.pack("<i", 900 + n) * tagged for n in range(count))
    path.write_bytes(header + b"".join(t + f.tobytes() for t, f in zip(tags, frames, strict=True)))
