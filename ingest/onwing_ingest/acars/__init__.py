"""Engine reports as an aircraft sends them by ACARS: messages, their blocks, and layouts."""
