"""Sizes beyond which input is a mistake. They are far above real use; docs/data.md lists them."""

FILE_BYTES = 256 * 2**20  # also after decompression
SHEET_CELLS = 50_000_000
SPEC_BYTES = 2 * 2**20
SPEC_DEPTH = 20
SPEC_NODES = 200_000  # with aliases expanded
SERIES = 5_000
SERIES_IN_A_VAR = {"auto": 2_000, "bvar": 1_000}
FIRST_YEAR = 1600
LAST_YEAR = 2199
OPERATIONS = 5e11  # of one EM iteration, over all the factor models of a spec
