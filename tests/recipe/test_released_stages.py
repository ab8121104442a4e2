"""The stages that release 0.1.0 laid out call the steps by name, and still work."""


def test_steps_called_by_name_give_the_same_results(finished):
    steps = ["align", "fit", "features", "cmvn", "train", "backend", "tune", "decode", "score"]
    options = ["--corpus=tiny.yaml", "--systems=cmvn", "--engine=embedded", "--nj=1"]
    finished.robustfeat("recipe", *steps, "publish", *options, "--exp-dir=exp/by_name")
    found = finished.results("exp/by_name")["systems"]
    assert found["cmvn"] == finished.results()["systems"]["cmvn"]
