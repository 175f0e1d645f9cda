"""`python -m kcf_ros.cli` is `kcf-ros`."""

import sys

from kcf_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
