"""Replaying a log through the structure function: what happened, as opposed to what a model expects."""

from .observed_facts import observed_facts

__all__ = ["observed_facts"]
