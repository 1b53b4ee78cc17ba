"""The commands under "See how it stands"."""
