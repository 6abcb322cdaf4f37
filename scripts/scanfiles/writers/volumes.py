"""MetaImage, NRRD and NIfTI. The first two keep frame times as PLUS does."""

import gzip
from typing import IO, Any

import numpy as np

from .output import Output


def _sizes_and_steps(output: Output) -> tuple[list[int], list[float]]:
    """Across, down and from frame to frame; in millimetres, or 1 if unknown."""
    count, rows, columns = output.cine.shape[:3]
    down, across = output.acquisition.spacing or (1, 1)
    axes = 2 if count == 1 else 3
    return [columns, rows, count][:axes], [across, down, output.acquisition.slice_spacing or 1][
        :axes
    ]


def _timestamps(output: Output) -> dict[str, str]:
    seconds = output.acquisition.frame_time
    frames = range(len(output.cine)) if seconds else ()
    return {f"Seq_Frame{n:04}_Timestamp": f"{n * (seconds or 0):.9f}" for n in frames}


def write_metaimage(file: IO[bytes], output: Output) -> None:
    sizes, steps = _sizes_and_steps(output)
    fields = {
        "ObjectType": "Image",
        "NDims": len(sizes),
        "BinaryData": True,
        "BinaryDataByteOrderMSB": False,
        "DimSize": " ".join(map(str, sizes)),
        "ElementSpacing": " ".join(f"{step:.12g}" for step in steps),
        "ElementNumberOfChannels": 3 if output.is_colour else 1,
        "ElementType": "MET_UCHAR" if output.cine.itemsize == 1 else "MET_USHORT",
        **_timestamps(output),
        "ElementDataFile": "LOCAL",
    }
    file.write("".join(f"{key} = {value}\n" for key, value in fields.items()).encode())
    file.write(output.little_endian.data)


def write_nrrd(file: IO[bytes], output: Output) -> None:
    import nrrd

    sizes, steps = _sizes_and_steps(output)
    colour = int(output.is_colour)
    header = {
        "encoding": "raw",
        "kinds": ["RGB-color"] * colour + ["domain"] * len(sizes),
        "spacings": [np.nan] * colour + steps,
        **_timestamps(output),
    }
    nrrd.write(file, output.cine[0] if len(sizes) == 2 else output.cine, header, index_order="C")


def write_nifti(file: IO[bytes] | gzip.GzipFile, output: Output) -> None:
    import nibabel

    sizes, steps = _sizes_and_steps(output)
    cine = output.little_endian
    if output.is_colour:
        cine = cine.view([(name, "u1") for name in "RGB"])
    # Time has the fourth axis to itself.
    if len(sizes) == 3 and (seconds := output.acquisition.frame_time):
        sizes, steps = [*sizes[:2], 1, sizes[2]], [*steps, seconds]
    # NIfTI's x and y point against those of DICOM and ITK, in which a picture lies plainly.
    affine = np.diag([-steps[0], -steps[1], [*steps, 1][2], 1])
    kind: Any = nibabel.Nifti1Image if max(sizes) < 1 << 15 else nibabel.Nifti2Image
    image = kind(cine.reshape(sizes[::-1]).T, affine)
    image.set_qform(affine, "aligned")
    image.header.set_zooms(steps)
    image.header.set_xyzt_units("mm", "sec" if len(sizes) == 4 else None)
    image.to_stream(file)


def write_gzipped_nifti(file: IO[bytes], output: Output) -> None:
    with gzip.GzipFile("", "wb", 4, file, mtime=0) as packed:
        write_nifti(packed, output)
