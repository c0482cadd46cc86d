import sys

from bandwidgets.cli import main

sys.exit(main())
