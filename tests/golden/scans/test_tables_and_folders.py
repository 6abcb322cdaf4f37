import numpy as np
import pandas as pd
import pytest
from PIL import Image

from helpers import speckled
from unspeckle.golden import InputError, read_scan

PICTURE = speckled(12, 10)


def labelled(columns, rows=None):
    names = [columns.format(n, n + 1) for n in range(12)]
    return pd.DataFrame(PICTURE, rows and [rows.format(n, n + 1) for n in range(10)], names)


TABLES = {
    **{
        f"pandas, header={header}, index={index}": pd.DataFrame(PICTURE).to_csv(
            header=header, index=index
        )
        for header in (True, False)
        for index in (True, False)
    },
    "all in floats": pd.DataFrame(PICTURE / 1, columns=np.arange(12.0)).to_csv(index=False),
    "pandas, to_string": pd.DataFrame(PICTURE).to_string(),
    "pandas, named index": pd.DataFrame(PICTURE).to_csv(index_label="row"),
    "pandas, index reset": pd.DataFrame(PICTURE).reset_index().to_csv(index=False),
    "0 in the corner": labelled("{1}", "{1}").to_csv(index_label="0"),
    "R's write.csv": labelled("V{1}", "{1}").to_csv(quoting=2),
    "R's write.table": labelled("V{1}", "{1}").to_csv(sep=" ", quoting=2, index_label=False),
    "ImageJ's results": labelled("X{0}", "{1}").to_csv(sep="\t", index_label=" "),
    "ImageJ's image to results": labelled("X{0}", "Y{0}").to_csv(index_label="Label"),
}


@pytest.mark.parametrize("form", TABLES)
def test_numbering_is_no_part_of_the_picture(path, form):
    path.write_text(TABLES[form])
    assert np.array_equal(read_scan(path).pixels, PICTURE)


@pytest.mark.parametrize(
    "ramp",
    [np.add.outer(range(10), range(12)), np.arange(120).reshape(10, 12), np.indices((10, 12))[0]],
)
def test_a_ramp_is_all_picture(path, ramp):
    np.savetxt(path, ramp, "%d", ",")
    assert np.array_equal(read_scan(path).pixels, ramp)


def test_a_short_count_is_asked_about(path):
    path.write_text("0,1,2,3\n9,4,7,7\n")
    with pytest.raises(InputError, match="--labels"):
        read_scan(path)
    shapes = [
        read_scan(path, labels=each).pixels.shape for each in ("none", "row", "column", "both")
    ]
    assert shapes == [(2, 4), (1, 4), (2, 3), (1, 3)]


@pytest.mark.parametrize(
    "mask", ["a ({})_mask", "a ({})_mask_1", "{}_gt", "seg-{}", "a{}_Annotation"]
)
def test_masks_beside_their_scans_are_passed_over(tmp_path, notices, mask):
    for n in (1, 2):
        Image.fromarray(PICTURE // n).save(tmp_path / f"segment ({n}).png")
        Image.fromarray(PICTURE > 99).save(tmp_path / f"{mask.format(n)}.png")
    assert np.array_equal(read_scan(tmp_path).pixels, [PICTURE, PICTURE // 2])
    assert "2 mask(s)" in notices.text
