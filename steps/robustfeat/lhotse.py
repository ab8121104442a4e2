"""A Lhotse feature extractor for any of our systems. It needs the extra `lhotse`.

    from robustfeat.lhotse import RobustFeat, RobustFeatConfig

    extractor = RobustFeat(RobustFeatConfig(system="heq"))
    cuts = cuts.compute_and_store_features(extractor, "feats")

Importing this module registers the extractor, so that Lhotse can restore it from YAML.
"""

import os
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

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
    """The arguments of `robustfeat.load`, and where the front end stops."""

    system: str = "heq"
    state: str | None = None
    config: str | None = None
    until: Until = None
    denoise: bool = False
    strength: float | None = None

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

    def __init__(self, config: RobustFeatConfig | None = None) -> None:
        super().__init__(config)
        # Loaded now, so that a bad system or state fails here, and not in a worker.
        arguments = self.config.to_dict()
        del arguments["until"]
        loaded = robustfeat.load(**arguments)
        framing = msgspec.structs.replace(loaded.system.framing, snip_edges=False)
        self.frontend = loaded.with_system(replace(loaded.system, framing=framing))

    @property
    def frame_shift(self) -> float:
        return self.frontend.system.framing.shift_ms / 1000

    def feature_dim(self, sampling_rate: int) -> int:
        return self.extract(np.zeros(0, np.float32), sampling_rate).shape[1]

    def extract(self, samples: Any, sampling_rate: int) -> Any:
        """samples: (samples,) or (channels, samples), as an array or a tensor.

        Returns (frames, dimensions), or (channels, frames, dimensions) for several channels.
        """
        is_tensor = hasattr(samples, "detach")
        array = np.asarray(samples.detach().cpu() if is_tensor else samples)
        each = [self._one_channel(channel, sampling_rate) for channel in np.atleast_2d(array)]
        feats = each[0] if len(each) == 1 else np.stack(each)
        if not is_tensor:
            return feats
        import torch

        return torch.from_numpy(feats)

    def _one_channel(self, samples: Array, rate: int) -> Features:
        frontend = self.frontend
        used_rate = frontend.rate_rule.rate if frontend.rate_rule else rate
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
