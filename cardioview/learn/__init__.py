"""Estimators, feature selection, validation and model files."""
