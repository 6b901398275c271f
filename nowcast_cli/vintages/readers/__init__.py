"""From a file to series: `files` gives grids of `cells`, the `recogniser` describes their layouts,
`tables` carries those out, and the modules here find and place each series."""
