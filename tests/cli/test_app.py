"""Start-up, and the command line as a whole."""

import os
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


def test_the_shell_completes_commands():
    words = {"_NOWCAST_COMPLETE": "complete_bash", "COMP_WORDS": "nowcast ba", "COMP_CWORD": "1"}
    line = [sys.executable, "-m", "nowcast_cli"]
    found = subprocess.run(line, env=os.environ | words, capture_output=True, text=True)
    assert found.stdout.split() == ["backtest"]


def test_an_option_given_twice_takes_the_last_value_and_says_so(economy):
    found = economy.json("check", "--vintage=2016-04-15", "--vintage", "2016-05-15", "-cold.yaml")
    assert found["vintage"] == "2016-05-15"
    vintage, config = (one for one in found["warnings"] if "takes one value" in one)
    assert vintage.startswith(
        "--vintage takes one value, so 2016-05-15 is used, and not 2016-04-15"
    )
    assert config.startswith(f"--config takes one value, so {economy.config} is used, and not old.")


def test_harmless_repeats_get_no_warning(economy):
    economy.configure(model={"kind": "ar"}).run("update")
    assumed = "--set", "sales:2016-08=1", "--set", "jobs:2016-08=1"
    assert economy.run("scenario", *assumed, "-q", "--quiet", "-c", economy.config).stderr == ""
