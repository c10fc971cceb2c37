"""The analyses, one package a method. `registry` lists them and `workup` runs them."""
