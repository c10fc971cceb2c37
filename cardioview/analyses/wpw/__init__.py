"""Pre-excitation (Wolff-Parkinson-White): finding it, and localising the accessory pathway."""
