"""Stage one of the screen: can this ECG be read, or must it be taken again?"""
