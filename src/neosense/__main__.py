import sys

from neosense.cli import main

sys.exit(main())
