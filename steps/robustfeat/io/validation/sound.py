"""Checks that all of the audio can be read, at one rate."""

from robustfeat.io.audio import describe_channels, describe_cut
from robustfeat.io.recording import Recording, open_recording
from robustfeat.io.segments import TO_THE_END, Segment
from robustfeat.io.validation.findings import FRAME_LENGTH, Findings


def check_audio(found: Findings) -> None:
    data = found.data
    whole = data.segments is None
    cuts: dict[str, dict[str, Segment]] = {}
    if data.segments is None and not (found.path / "segments").exists():
        cuts = {key: {key: Segment(key, 0, TO_THE_END)} for key in data.wav}
    for key, segment in (data.segments or {}).items():
        cuts.setdefault(segment.recording, {})[key] = segment
    rates = found.rates
    unchosen = []
    for key, entry in data.wav.items():
        where = f"{data.where(key)}: {'utterance' if whole else 'recording'} {key}"
        opened = open_recording(entry, allow_pipes=found.options.allow_pipes, whole=whole)
        with found.noting(where), opened as recording:
            rates.setdefault(recording.rate, []).append(key)
            found.recording_durations[key] = recording.num_samples / recording.rate
            if recording.cut_short:
                found.warnings.append(f"{where}: {describe_cut(recording)}")
            for utterance, segment in cuts.get(key, {}).items():
                if recording.channels > 1 and segment.channel is found.options.channel is None:
                    unchosen.append(f"{where}: {describe_channels(recording)}")
                _check_utterance(found, utterance, segment, recording)
    found.warnings += unchosen[:1]
    if len(rates) > 1 and found.options.sample_rate is None:
        usual = max(rates, key=lambda rate: len(rates[rate]))
        for rate in sorted(rates.keys() - {usual}):
            problem = f"mixed sample rates: {len(rates[usual])} at {usual} Hz, but at {rate} Hz"
            advice = f"Pass --sample-rate {min(rates)} to resample."
            found.error("wav.scp", problem, rates[rate], advice)
    if not whole:
        unused = [key for key in data.wav if key not in cuts]
        found.warn("wav.scp", "recordings without a segment", unused, "They are ignored.")
    short = [key for key, seconds in found.durations.items() if seconds < FRAME_LENGTH]
    advice = "They get no features, and count as deletions in scoring."
    found.warn("wav.scp", "utterances shorter than one frame", short, advice)


def _check_utterance(found: Findings, key: str, segment: Segment, recording: Recording) -> None:
    line = found.reader.lines.get("segments", {}).get(key)
    where = f"{found.path / 'segments'}:{line}" if line else found.data.where(key)
    channel = found.options.channel if segment.channel is None else segment.channel
    with found.noting(f"{where}: utterance {key}"):
        first, stop = segment.bounds(recording.num_samples, recording.rate)
        found.durations[key] = len(recording.read(channel or 0, first, stop)) / recording.rate
