import pytest

from robustfeat.errors import UserError
from robustfeat.frontend.networks.encoders import load_encoder


@pytest.fixture
def encoder():
    """Load a speech encoder by name, or skip."""

    def load(name):
        try:
            return load_encoder(name)
        except UserError as error:
            pytest.skip(f"needs a pretrained model: {error}")

    return load
