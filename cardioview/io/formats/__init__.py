"""One module a format, each with `NAME`, `matches(source)` and `read(source)`."""
