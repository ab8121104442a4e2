"""A Lhotse feature extractor for any of our systems. It needs the extra `lhotse`.

    from robustfeat.lhotse import RobustFeat, RobustFeatConfig

    extractor = RobustFeat(RobustFeatConfig(system="heq"))
    cuts = cuts.compute_and_store_features(extractor, "feats")

Importing this module registers the extractor, so that Lhotse can restore it from YAML.
"""

import os
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NoReturn

import msgspec
import numpy as np

import robustfeat
from robustfeat.dsp.arrays import Array, Features
from robustfeat.errors import UserError, suggest
from robustfeat.frontend.frontend import Until, check_until

try:
    from lhotse.features.base import FeatureExtractor, register_extractor
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"robustfeat.lhotse needs Lhotse, and '{error.name}' is not installed. "
        "Install it with: pip install lhotse",
        name=error.name,
    ) from error


@dataclass
class RobustFeatConfig:
    """The arguments of `robustfeat.load`, and where the front end stops.

    sampling_rate: features mean other things at another rate, so an extractor takes only one.
    If it is not given, it becomes the rate of the first audio, and is saved with the rest.
    """

    system: str = "heq"
    state: str | None = None
    config: str | None = None
    until: Until = None
    denoise: bool = False
    strength: float | None = None
    sampling_rate: int | None = None

    def __post_init__(self) -> None:
        check_until(self.until)
        for name in ("system", "state", "config"):  # Lhotse's YAML cannot hold a Path
            if (value := getattr(self, name)) is not None:
                setattr(self, name, os.fspath(value))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "RobustFeatConfig":
        names = [field.name for field in fields(cls)]
        for key in data.keys() - names:
            raise UserError(f"RobustFeatConfig has no '{key}'. {suggest(key, names)}")
        return cls(**data)


@register_extractor
class RobustFeat(FeatureExtractor):  # type: ignore[misc]
    """Lhotse counts frames as Kaldi does under --snip-edges=false, so the edges are not snipped."""

    name = "robustfeat"
    config_type = RobustFeatConfig
    config: RobustFeatConfig

    def __init__(self, config: RobustFeatConfig | None = None) -> None:
        super().__init__(config)
        # Loaded now, so that a bad system or state fails here, and not in a worker.
        arguments = self.config.to_dict()
        del arguments["until"], arguments["sampling_rate"]
        loaded = robustfeat.load(**arguments)
        framing = msgspec.structs.replace(loaded.system.framing, snip_edges=False)
        self.frontend = loaded.with_system(replace(loaded.system, framing=framing))

    @property
    def frame_shift(self) -> float:
        return self.frontend.system.framing.shift_ms / 1000

    def feature_dim(self, sampling_rate: int) -> int:
        return self._features(np.zeros(0, np.float32), sampling_rate).shape[1]

    def extract(self, samples: Any, sampling_rate: int) -> Any:
        """From an array or a tensor, (samples,) or (1, samples), to (frames, dimensions)."""
        is_tensor = hasattr(samples, "detach")
        channels = np.atleast_2d(samples.detach().cpu().numpy() if is_tensor else samples)
        if len(channels) != 1:
            raise UserError(
                f"the audio has the shape {channels.shape}, and several channels are not "
                "supported: Lhotse stores one matrix for a cut.\n"
                "Give each channel a cut of its own, as cut.to_mono() does."
            )
        feats = self._features(channels[0], sampling_rate)
        if self.config.sampling_rate is None:
            self.config = replace(self.config, sampling_rate=self._used_rate(sampling_rate))
        if not is_tensor:
            return feats
        import torch

        return torch.from_numpy(feats)

    def extract_batch(self, samples: Any, sampling_rate: int, lengths: Any = None) -> Any:
        """Each cut has the features that it has alone: the padding is in none of its statistics."""
        if lengths is not None:
            samples = [row[..., : int(n)] for row, n in zip(samples, lengths, strict=True)]
        return super().extract_batch(samples, sampling_rate)

    @staticmethod
    def mix(*args: Any, **kwargs: Any) -> NoReturn:
        """Normalised features cannot be added or scaled, and tell nothing of a signal's energy."""
        raise UserError(
            "mixing stored features is not supported, and Lhotse also mixes to append cuts or to "
            "pad on the left.\nMix or pad the cuts first, and compute their features afterwards."
        )

    compute_energy = scale = mix

    def _used_rate(self, rate: int) -> int:
        """Kaldi's options may have the front end resample."""
        return self.frontend.rate_rule.rate if self.frontend.rate_rule else int(rate)

    def _features(self, samples: Array, rate: int) -> Features:
        frontend, used_rate = self.frontend, self._used_rate(rate)
        if (wanted := self.config.sampling_rate) not in (None, used_rate):
            raise UserError(
                f"these features would be of {used_rate} Hz audio, but the extractor is for "
                f"{wanted} Hz.\nResample the cuts, as with cuts.resample({wanted})."
            )
        hop = round(self.frame_shift * rate)  # Lhotse rounds it, where Kaldi rounds down
        if used_rate == rate and frontend.system.framing.shift(rate) != hop:
            raise UserError(
                f"a frame shift of {1000 * self.frame_shift:g} ms is not a whole number of samples "
                f"at {rate} Hz, so Lhotse would count other frames.\n"
                "Resample the cuts, as with cuts.resample(16000)."
            )
        feats = frontend(samples, rate, until=self.config.until)
        # Resampling can move the end of the audio across the boundary of a frame.
        frames = (len(samples) + hop // 2) // hop
        if 0 < len(feats) < frames:
            return np.pad(feats, ((0, frames - len(feats)), (0, 0)), mode="edge")
        return feats[:frames]
