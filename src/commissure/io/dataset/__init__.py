"""Finding a study's scans and runs, and the files that go with them."""
