"""Pictures, MATLAB's files, text and bare samples."""

import io
import struct
from typing import IO, Any

import numpy as np

from ....golden.frames import Size
from ..formats.readmem import HEX_FORMAT, HEX_HEADER
from .output import USUAL_FRAME_TIME, Output, whole_ratio

#: The signature and the IHDR chunk.
_PNG_HEADER_BYTES = 33


def write_png(file: IO[bytes], output: Output) -> None:
    from PIL import Image, PngImagePlugin

    Image.fromarray(output.cine[0]).save(png := io.BytesIO(), "PNG")
    file.write(png.getbuffer()[:_PNG_HEADER_BYTES])
    if (aspect := output.acquisition.pixel_aspect) != 1:
        # Pixels to the unit across and down. Pillow would give them a unit, and so claim a size.
        PngImagePlugin.putchunk(file, b"pHYs", struct.pack(">IIB", *whole_ratio(aspect), 0))
    file.write(png.getbuffer()[_PNG_HEADER_BYTES:])


def write_tiff(file: IO[bytes], output: Output) -> None:
    import tifffile

    shape: dict[str, Any] = {
        "resolution": whole_ratio(output.acquisition.pixel_aspect),
        "resolutionunit": "NONE",
    }
    # One write per page, or a last side of 1, 3 or 4 would be taken for colour.
    with tifffile.TiffWriter(file) as tiff:
        for frame in output.cine:
            photometric = "rgb" if frame.ndim == 3 else "minisblack"
            tiff.write(frame, photometric=photometric, metadata=None, **shape)


def write_gif(file: IO[bytes], output: Output) -> None:
    """Block by block, since Pillow's own writer merges frames that are alike."""
    from PIL import GifImagePlugin, Image

    milliseconds = min(
        max(round(1000 * (output.acquisition.frame_time or USUAL_FRAME_TIME), -1), 20), 60_000
    )
    for index, frame in enumerate(output.cine):
        image = Image.fromarray(frame.astype(np.uint8))
        if not index:
            file.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0})[0])
        file.writelines(GifImagePlugin.getdata(image, duration=milliseconds))
    file.write(b";")


def write_mat(file: IO[bytes], output: Output) -> None:
    from scipy.io import savemat

    cine = output.cine
    # As MATLAB keeps a grey movie: rows x columns x 1 x frames.
    savemat(file, {"scan": cine[0] if len(cine) == 1 else np.moveaxis(cine, 0, -1)[:, :, None]})


def write_hex(file: IO[bytes], output: Output) -> None:
    cine, bits = output.cine, output.bits
    header = HEX_HEADER.format(format=HEX_FORMAT, size=Size.of(cine), frames=len(cine), bits=bits)
    file.write(header.encode() + b"\n")
    words = np.array([b"%0*x\n" % (-(-bits // 4), level) for level in range(1 << bits)])
    for frame in output.cine:
        file.write(words[frame].tobytes())


def write_csv(file: IO[bytes], output: Output) -> None:
    np.savetxt(file, output.cine[0], "%d", ",")


def write_raw(file: IO[bytes], output: Output) -> None:
    file.write(output.little_endian.data)
