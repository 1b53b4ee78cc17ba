"""The commands under "Try it"."""
