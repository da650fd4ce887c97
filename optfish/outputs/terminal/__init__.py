"""The terminal: findings, progress, and the list of what is shipped."""

from optfish.outputs.terminal.progress import interruptible, showing_progress
from optfish.outputs.terminal.text import console, say

__all__ = ["console", "interruptible", "say", "showing_progress"]
