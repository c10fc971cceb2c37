"""The 154 measurements of a resting ECG. See docs/methods/measurements.md."""
