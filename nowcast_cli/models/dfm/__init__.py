"""The mixed-frequency dynamic factor model of Bańbura and Modugno, on a banded precision matrix."""
