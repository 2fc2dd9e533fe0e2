"""Helpers for tests."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"


def shared(relative):
    """Third-party material that cannot be committed; see docs/extending.md."""
    path = Path(os.environ.get("IQA_TEST_MATERIAL", ROOT.parent / "shared")) / relative
    if not path.exists():
        pytest.skip(f"needs third-party test material ({relative.split('/')[0]}); see docs/extending.md")
    return path


def save(pixels, path, **options):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(path, **options)
    return path


def random_image(seed, shape=(32, 32)):
    return np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8)
