"""What `make-feats` tells the owner of a chain recipe."""

import pytest

from speechlike import write_data_dir


@pytest.mark.parametrize(("system", "advised"), [("heq", True), ("compute-mfcc-feats", False)])
def test_features_that_are_not_kaldis_come_with_advice_for_chain(cli, tmp_path, system, advised):
    write_data_dir(tmp_path / "data", 1)
    said = cli("make-feats", "--system", system, "--nj=1", tmp_path / "data").out
    assert "Pass --sample-rate" in said
    assert [word in said for word in ("idct-layer", "online2", "enhance")] == [advised] * 3
