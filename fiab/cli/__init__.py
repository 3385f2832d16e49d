"""The `fiab` command."""
