"""An exported model, ready to transcribe."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from robustfeat.dsp.reliability.digital_silence import reader
from robustfeat.engines.alignment import from_transitions
from robustfeat.engines.datatypes import Span
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models.backends import ON_ALIGNMENTS, Scorer, backend
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.search.decoder import Decoder
from robustfeat.engines.select import ENGINES, choose_engine
from robustfeat.errors import UserError, suggest
from robustfeat.io.audio import Audio, to_pcm_scale
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE
from robustfeat.recogniser.clips import Clip
from robustfeat.recogniser.listener import Frames, Listener
from robustfeat.recogniser.model_folder import Header
from robustfeat.recogniser.own_files import read_state
from robustfeat.recogniser.pieces import in_pieces
from robustfeat.recogniser.transcript import Transcript, Word

log = logging.getLogger(__name__)


class Recogniser:
    """Call it with samples and their rate to get a `Transcript`."""

    def __init__(self, folder: Path, engine: str = "auto") -> None:
        """engine: `auto` is the one that the recipe decoded with, if this machine has it."""
        if engine not in ENGINES:
            raise UserError(f"There is no engine '{engine}'. {suggest(engine, ENGINES)}")
        self.header = Header.read(folder)
        if self.header.has_triphones and engine == "embedded":
            raise UserError(f"{folder} has triphones, which only Kaldi's programs can decode.")
        self.folder, self._engine = folder.absolute(), engine
        self.listener = Listener(read_state(self.folder, self.header.own), self.header.denoise)
        self.sample_rate = self.listener.rate  # other audio is resampled to this
        self.model = read_model(self.folder / "final.mdl")
        self.lang = Lang.read(self.folder / "lang")

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.folder, self._engine)

    def __call__(self, samples: ArrayLike, sample_rate: int) -> Transcript:
        """Integer samples are PCM, and floats have a full scale of ±1."""
        if sample_rate not in range(MIN_RATE, MAX_RATE + 1):
            raise UserError(f"{sample_rate!r} is not a sample rate. Pass it in Hz, such as 16000.")
        pcm = to_pcm_scale(samples)
        return self.transcribe([Clip("audio", reader(pcm), len(pcm), int(sample_rate))], {})[
            "audio"
        ]

    def transcribe(
        self,
        clips: Iterable[Clip],
        utt2spk: Mapping[str, str],
        tell: Callable[[str, str], None] = lambda utt, problem: None,
    ) -> dict[str, Transcript]:
        """tell: is given each utterance in turn, and why it has no words if that is known."""
        longest, found = self.header.whole_seconds, dict[str, Transcript]()
        stats = self.listener.speaker_stats(clips, utt2spk, longest)

        def short_ones() -> Iterator[tuple[str, Frames]]:
            for clip in clips:
                found[clip.utt], problem = Transcript([], clip.seconds), ""
                if clip.seconds > longest:
                    found[clip.utt].words.extend(in_pieces(clip, self._words_in))
                elif isinstance(utterance := self.listener.utterance(clip.audio()), str):
                    problem = utterance
                else:
                    yield clip.utt, self.listener.frames(utterance, stats.get(clip.utt))
                tell(clip.utt, problem)

        for utt, spans in self._search(short_ones(), utt2spk):
            found[utt].words.extend(self.listener.timed(spans, found[utt].duration))
        return found

    def _words_in(self, audio: Audio) -> list[Word]:
        if isinstance(utterance := self.listener.utterance(audio), str):
            return []
        spans = dict(self._search([("piece", self.listener.frames(utterance))], {}))
        return self.listener.timed(spans.get("piece", []), len(audio.samples) / audio.rate)

    def _search(
        self, table: Iterable[tuple[str, Frames]], utt2spk: Mapping[str, str]
    ) -> Iterator[tuple[str, list[Span]]]:
        """The words of each utterance that has any."""
        header = self.header
        paths: Iterable[tuple[str, ArrayLike, list[int]]]
        if header.has_triphones:
            from robustfeat.engines.kaldi.lattices import best_paths, kaldi_version

            kaldi_version()  # installs Kaldi, if there is none
            feats = ((utt, frames.feats) for utt, frames in table)
            found = best_paths(self.folder, feats, utt2spk, header.search, header.setting)
            paths = ((utt, path.inputs, path.words) for utt, path in found.items())
        else:
            scores = ((utt, self._scorer.log_likelihoods(*frames)) for utt, frames in table)
            searched = self._decoder.best_paths(scores, header.setting)
            paths = ((utt, path.inputs, path.words) for utt, path in searched)
        for utt, inputs, words in paths:
            if words:
                yield utt, from_transitions(inputs, words, self.model, self.lang, False).words

    @cached_property
    def _scorer(self) -> Scorer:
        kind = self.header.backend
        return backend(kind).read(self.folder / kind) if kind in ON_ALIGNMENTS else self.model

    @cached_property
    def _decoder(self) -> Decoder:
        if self._engine == "kaldi" or (self._engine, self.header.engine) == ("auto", "kaldi"):
            from robustfeat.engines.kaldi.kaldi_decoder import KaldiDecoder
            from robustfeat.engines.kaldi.kaldi_programs import missing_programs

            if self._engine == "kaldi" or not missing_programs():
                choose_engine("kaldi")  # says which programs are missing
                return KaldiDecoder(self.folder, self.header.limits)
            log.info(
                "The recipe decoded with Kaldi's programs, which are not here. The embedded "
                "engine prunes less, so a few words may differ."
            )
        from robustfeat.engines.embedded.exact_decoder import ExactDecoder

        return ExactDecoder(self.folder, self.header.limits)
