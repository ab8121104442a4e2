"""The imports that the manual offers, with the parameters that a released program may pass."""

import inspect
import pkgutil

import pytest

PUBLIC = {
    "robustfeat:UserError": None,
    "robustfeat:load": "system state config denoise strength",
    "robustfeat:fit": "system data_dir state_dir config phones phone_table states channel "
    "sample_rate no_pipes strict",
    "robustfeat:enhance": "samples rate strength",
    "robustfeat:enhance_stream": "rate strength weights",
    "robustfeat:load_recogniser": "folder engine",
    "robustfeat.frontend.step:Step": None,
    "robustfeat.frontend.step:Domain": None,
    "robustfeat.frontend.step:Fraction": None,
    "robustfeat.io.ark:open_writer": "wspecifier compress",
    "robustfeat.io.ark:read_arrays": "rspecifier",
    "robustfeat.io.ark:ark_writer": "ark scp compress",
    "robustfeat.io.ark:read_ark": "path",
    "robustfeat.io.ark:read_scp": "path",
    "robustfeat.io.audio:read_audio": "entry options",
    "robustfeat.io.wavscp:iter_audio": "rspecifier segments options",
    "robustfeat.io.datadir:DataDir.read": "path",
    "robustfeat.engines.ctm:write_ctm": "alignments path",
    "robustfeat.engines.select:choose_engine": "name",
    "robustfeat.scoring.results:read_results": "path_or_dir",
    "robustfeat.dsp.normalisation.heq:equalise": "feats",
    "robustfeat.dsp.spectra.framing:num_frames": "num_samples rate",
    "robustfeat.dsp.timing:rows_at": "rows positions",
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_takes_the_released_call(name):
    found = pkgutil.resolve_name(name)
    if PUBLIC[name] is not None:
        inspect.signature(found).bind(**dict.fromkeys(PUBLIC[name].split()))
