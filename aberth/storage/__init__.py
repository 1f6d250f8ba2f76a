"""Solutions and checkpoints on disk, in the layout of docs/long-runs.md."""
