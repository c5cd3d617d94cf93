import sys

from xl_schnieper.cli import main

sys.exit(main())
