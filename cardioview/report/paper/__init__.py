"""ECG paper: the same geometry and painting on screen and in print."""
