"""`python -m commissure`."""

from commissure.cli.app import main

raise SystemExit(main())
