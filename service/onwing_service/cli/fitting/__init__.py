"""The commands under "Fit models to your fleet"."""
