"""The `commissure` command."""
