"""`python -m smsched`."""

import sys

from smsched.cli import main

if __name__ == "__main__":
    sys.exit(main())
