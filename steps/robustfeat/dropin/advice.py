"""The options that Kaldi's training scripts need. They always apply CMVN, and then deltas."""

import logging

from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import Until
from robustfeat.frontend.kaldi.options import PROGRAMS

log = logging.getLogger(__name__)

# These steps see many frames at once, so their output needs no derivatives.
_WITH_CONTEXT = {"student-network", "live-network", "speech-encoder"}
# The network cleans a pause so well that it gains a Gaussian 60 to 100 nats a frame, against about
# 17 with MFCC. Kaldi's flat start gives every state some of the pauses, and in a small corpus a
# word's state then keeps them, unless silence is favoured: this boost is 7 nats a frame.
SILENCE_BOOST = 1000


def advise(system: System, until: Until) -> None:
    scripts = "steps/train_mono.sh and steps/train_deltas.sh"
    has_context = any(step.name in _WITH_CONTEXT for step in system.features)
    if until == "features":
        variance = str(bool(system.cmvn and system.cmvn.variance)).lower()
        print(f"These are statics, with statistics per speaker. Pass {scripts}:")
        print(f'  --cmvn-opts "--norm-vars={variance}"')
        if has_context:
            print('  --delta-opts "--delta-order=0"')
    elif not has_context and (until == "cmvn" or not system.post):
        print("These are normalised statics, so cmvn.scp is neutral. Kaldi's defaults add deltas.")
    else:
        print(f"These vectors are finished, so cmvn.scp is neutral. Pass {scripts}:")
        print('  --delta-opts "--delta-order=0"')
        print("and steps/train_lda_mllt.sh:")
        print('  --splice-opts "--left-context=1 --right-context=1"')
    if any(step.name == "student-network" for step in system.features):
        print("Also pass steps/train_mono.sh, so that its flat start gives the pauses to silence:")
        print(f"  --boost-silence {SILENCE_BOOST}")
    if system.name not in PROGRAMS:
        print("For a chain model, give the xconfig's input the dimension that feat-to-dim prints,")
        print("and remove its idct-layer. See docs/chain.md.")
        print("Kaldi's online2 programs and Vosk compute their own features, so a model trained on")
        print("these cannot run there. Only `robustfeat enhance` can stand in front of them.")
    if system.weights:
        log.warning(
            "system '%s' also weights frames in decoding, which Kaldi's own scripts cannot do.",
            system.name,
        )
