import runpy
from pathlib import Path

import pytest

BUILD = Path(__file__).parents[1] / "scripts/deb/build.py"


@pytest.mark.parametrize("name", ["av.libs/libx264-3d1f6fe9.so.165", "libx265.so.215"])
def test_a_video_encoder_under_the_gpl_ends_the_build(tmp_path, name):
    refuse_gpl = runpy.run_path(str(BUILD))["refuse_gpl"]
    (tmp_path / "av.libs").mkdir()
    (tmp_path / "libavcodec.so.62").touch()
    refuse_gpl(tmp_path)
    (tmp_path / name).touch()
    with pytest.raises(SystemExit, match="under the GPL"):
        refuse_gpl(tmp_path)
