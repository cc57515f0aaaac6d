"""A model whose file describes its events in words."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from .inputs import Model


@dataclass(frozen=True)
class LabelledModel(Model):
    """`labels` are by the name of a component or block. They are stored, but are no part of the model's meaning."""

    labels: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)


def labels_in(document: str) -> dict[str, str]:
    """Those of a stored model."""
    return dict(json.loads(document).get("labels", {})) if '"labels":' in document else {}
