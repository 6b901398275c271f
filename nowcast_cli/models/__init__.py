"""The models, behind one protocol. Arrays in, arrays out, no files."""
