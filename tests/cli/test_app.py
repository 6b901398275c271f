"""Start-up."""

import subprocess
import sys


def test_help_loads_no_numerical_library():
    script = (
        "import sys, nowcast_cli.cli.app; print({'numpy', 'pandas', 'pydantic'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_kind_is_imported_only_when_it_is_used(economy):
    prelude = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    economy.configure(model={"kind": "ar"})
    loaded = economy.spawn("update", "--quiet", prelude=prelude).communicate()[0].split()
    kinds = {name.split(".")[2] for name in loaded if name.startswith("nowcast_cli.models.")}
    assert kinds == {"protocol", "adapters", "kinds", "parts", "univariate"}
