"""Measurements that take too long for the tests: speed, replications and accuracy."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for us and for the peers alike
