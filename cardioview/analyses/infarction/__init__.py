"""Myocardial infarction from the ECG and the vectorcardiogram. See docs/methods/infarction.md."""
