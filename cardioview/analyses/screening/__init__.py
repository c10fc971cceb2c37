"""Stage two of the screen: is this ECG normal, or must the person see a specialist?"""
